"""A day's work with BAC0. BAC0 broadcasts, so this must run in a network namespace that has only loopback."""

import asyncio
import socket

import BAC0
from bacpypes3.apdu import AcknowledgeAlarmRequest, GetEventInformationRequest, SimpleAckPDU
from bacpypes3.basetypes import Destination, Recipient
from bacpypes3.pdu import Address
from support.site import NETWORK, RECORDS, site, supply
from support.wires import until

from fieldlab import Lab

ROOMS = 200


async def discover(bacnet):
    await bacnet._discover(global_broadcast=True, timeout=5)
    found = {each["object_instance"][1] for each in bacnet.discoveredDevices.values()}
    assert found == {1001, 1002, *range(1, ROOMS + 1)}, sorted(found)


async def read_a_month(bacnet, lab, where):
    lab.advance("30d")
    values = []
    while len(values) < RECORDS:
        selection = ("s", len(values) + 1, "1979-01-01", "00:00", 500)
        records = await bacnet.readRange(f"{where} trendLog 1 logBuffer", range_params=selection)
        values += [each.logDatum.realValue for each in records]
    assert values == [supply(each) for each in range(RECORDS)]


async def write_a_schedule(bacnet, lab, where):
    week = {day: [("6:30", 22.0), ("17:00", 17.0)] for day in bacnet.days}
    bacnet.write_weeklySchedule(where, 1, {"states": "analog", "week": week})
    lab.advance("1h")
    await until(lambda: lab["plant"].get("analog-value.1") == 22)


async def acknowledge_an_alarm(bacnet, lab, where):
    """BAC0 has no calls of its own for alarms, and leaves them to its application."""
    app, heard = bacnet.this_application.app, []

    async def take(request):
        heard.append(request)
        await app.response(SimpleAckPDU(context=request))

    app.do_ConfirmedEventNotificationRequest = take
    us = Destination(
        validDays=[1] * 7,
        fromTime=(0, 0, 0, 0),
        toTime=(23, 59, 59, 99),
        recipient=Recipient(device=app.device_object.objectIdentifier),
        processIdentifier=3,
        issueConfirmedNotifications=True,
        transitions=[1, 1, 1],
    )
    await app.write_property(Address(where), "notification-class,1", "recipient-list", [us])
    lab["plant"].set("analog-input.1", 95)
    lab.advance("30s")
    await until(lambda: heard)
    alarm = heard[0]
    assert (str(alarm.toState), alarm.eventValues.outOfRange.exceedingValue) == ("high-limit", 95)
    acknowledgement = AcknowledgeAlarmRequest(
        acknowledgingProcessIdentifier=3,
        eventObjectIdentifier=alarm.eventObjectIdentifier,
        eventStateAcknowledged=alarm.toState,
        timeStamp=alarm.timeStamp,
        acknowledgmentSource="operator",
        timeOfAcknowledgment=alarm.timeStamp,
        destination=Address(where),
    )
    await app.request(acknowledgement)
    (summary,) = (await app.request(GetEventInformationRequest(destination=Address(where)))).listOfEventSummaries
    assert list(summary.acknowledgedTransitions) == [1, 1, 1]


async def main():
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    BAC0.log_level("silence")
    with Lab.start(site(ROOMS)) as lab:
        host, port = lab["plant"].address("bacnet")
        async with BAC0.start(ip="127.0.0.1/8", port=port, ping=False) as bacnet:
            await discover(bacnet)
        # bacpypes3 takes every loopback address with its own port for itself, so only its broadcasts leave it there.
        foreign = {"bbmdAddress": f"{host}:{port}", "bbmdTTL": 600}
        async with BAC0.start(ip="127.0.0.1/8", port=port - 1, ping=False, **foreign) as bacnet:
            await discover(bacnet)
            assert await bacnet.read(f"{NETWORK}:{ROOMS} analogValue 1 presentValue") == ROOMS
            for work in (read_a_month, write_a_schedule, acknowledge_an_alarm):
                await work(bacnet, lab, f"{host}:{port}")
    print("done")


if __name__ == "__main__":
    asyncio.run(main())
