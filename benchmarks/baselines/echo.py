"""An echo as quick as Python has it: a protocol on uvloop."""

import asyncio
import sys

import uvloop


class Echo(asyncio.Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:
        self._write = transport.write

    def data_received(self, data: bytes) -> None:
        self._write(data)


async def main() -> None:
    await (await asyncio.get_running_loop().create_server(Echo, "127.0.0.1", int(sys.argv[1]))).serve_forever()


uvloop.run(main())
