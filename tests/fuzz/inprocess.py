"""A whole lab on the memory bus, without endpoints or a web server."""

import logging
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fieldlab.control.service import Service
from fieldlab.runtime.protocol.link import Link
from fieldlab.runtime.worker.worker import Worker, WorkerOptions
from lan.bus.memory import MemoryHub


class _Tracebacks(logging.Handler):
    def __init__(self):
        super().__init__()
        self.errors = []

    def emit(self, record):
        if record.exc_info:
            self.errors.append(record.exc_info[1])


@asynccontextmanager
async def running(lab, workers):
    """Gives the service, the hub, and a list of the exceptions that the lab has caught and logged."""
    hub, tracebacks = MemoryHub(), _Tracebacks()
    async with AsyncExitStack() as stack:
        logging.root.addHandler(tracebacks)
        stack.callback(logging.root.removeHandler, tracebacks)
        options = WorkerOptions(lab.name, Path(stack.enter_context(TemporaryDirectory())), durable=False)
        service = Service(lab, Link(hub.connect(), lab.name, "control.0"), 0)
        await service.connect()
        for id, devices in workers.items():
            worker = Worker(lab, devices, options, id, hub.connect())
            stack.push_async_callback(worker.close)
            await worker.open()
            await worker.connect()
        stack.push_async_callback(service.coordinator.close)
        await service.coordinator.all_joined()
        assert await service.coordinator.start() == []
        yield service, hub, tracebacks.errors
