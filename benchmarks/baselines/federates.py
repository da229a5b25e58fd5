"""Prints the seconds for so many requests and replies between two HELICS federates, each a process, on ZeroMQ.

It takes the broker's port and the count, and runs in the peers' environment. The broker is a third process.
"""

import multiprocessing
import sys
import time

import helics

PORT, COUNT = map(int, sys.argv[1:3])
LOOPBACK = "--local_interface=tcp://127.0.0.1"


def join(name):
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, "zmq")
    helics.helicsFederateInfoSetCoreInitString(
        info, f"--federates=1 {LOOPBACK} --broker_address=tcp://127.0.0.1:{PORT}"
    )
    helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_UNINTERRUPTIBLE, True)
    federate = helics.helicsCreateMessageFederate(name, info)
    endpoint = federate.register_global_endpoint(name)
    federate.enter_executing_mode()
    return federate, endpoint


def ask():
    federate, endpoint = join("asker")
    began = time.perf_counter()
    for turn in range(COUNT):
        endpoint.send_data(b"?", "other")
        federate.request_time(2 * turn + 2)
        assert endpoint.get_message().raw_data == b"!"
    print(time.perf_counter() - began, flush=True)
    federate.disconnect()


def answer():
    federate, endpoint = join("other")
    for turn in range(COUNT):
        federate.request_time(2 * turn + 1)
        assert endpoint.get_message().raw_data == b"?"
        endpoint.send_data(b"!", "asker")
    federate.disconnect()


if __name__ == "__main__":
    broker = helics.helicsCreateBroker("zmq", "", f"--federates=2 {LOOPBACK} --port={PORT}")
    processes = [multiprocessing.get_context("spawn").Process(target=each) for each in (ask, answer)]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    helics.helicsBrokerWaitForDisconnect(broker, 10_000)
