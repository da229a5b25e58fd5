"""The properties of a trend log."""

from collections.abc import Callable
from typing import Any

from lan.bacnet.dates import HUNDREDTH
from lan.bacnet.model import Property, constant
from lan.bacnet.values import Reference
from simulators.gateway.entities.common import stored
from simulators.gateway.objects.trends import TrendLog
from simulators.gateway.parts import GatewayParts

_LARGEST_COUNT = 0xFFFF_FFFF


def trend_log_properties(gateway: GatewayParts, log: TrendLog) -> dict[str, Property]:
    state = log.state

    def current(read: Callable[[], Any], write: Callable[[Any], None] | None = None) -> Property:
        def read_now() -> Any:
            log.catch_up()
            return read()

        return Property(read_now, write and stored(gateway, write))

    return {
        "enable": current(lambda: state.enable, log.set_enable),
        "start-time": current(lambda: state.start, lambda start: log.set_period(start, state.stop)),
        "stop-time": current(lambda: state.stop, lambda stop: log.set_period(state.start, stop)),
        "log-device-object-property": constant(Reference(log.source.identifier)),
        "log-interval": current(lambda: state.interval // HUNDREDTH, lambda count: log.set_interval(count * HUNDREDTH)),
        "stop-when-full": current(lambda: state.stop_when_full, log.set_stop_when_full),
        "buffer-size": constant(log.buffer.size),
        "log-buffer": current(lambda: log.buffer),
        "record-count": current(lambda: state.count, log.set_record_count),
        # After its largest value it goes on with 1.
        "total-record-count": current(lambda: state.total and (state.total - 1) % _LARGEST_COUNT + 1),
        "logging-type": Property(lambda: "polled" if state.interval else "cov"),
        "align-intervals": constant(True),
        "interval-offset": constant(0),
        "status-flags": constant((0, 0, 0, 0)),
        "event-state": constant("normal"),
    }
