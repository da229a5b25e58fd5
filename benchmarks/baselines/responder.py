"""Answers each MQTT request on the broker at the given port, with aiomqtt."""

import socket
import sys

import aiomqtt
import uvloop

NO_DELAY = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]


async def main() -> None:
    async with aiomqtt.Client("127.0.0.1", int(sys.argv[1]), socket_options=NO_DELAY) as client:
        await client.subscribe("bare/request")
        print("ready", flush=True)
        async for message in client.messages:
            await client.publish("bare/reply", message.payload)


if __name__ == "__main__":
    uvloop.run(main())
