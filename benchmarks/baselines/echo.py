"""An echo on asyncio's streams."""

import asyncio
import sys


async def echo(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    while data := await reader.read(65536):
        writer.write(data)
    writer.close()


async def main() -> None:
    await (await asyncio.start_server(echo, "127.0.0.1", int(sys.argv[1]))).serve_forever()


asyncio.run(main())
