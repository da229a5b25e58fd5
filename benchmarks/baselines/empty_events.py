"""Prints the seconds that SimPy takes for so many empty events. It runs in the peers' environment."""

import sys
import time

import simpy


def tick(environment):
    while True:
        yield environment.timeout(1)


environment = simpy.Environment()
environment.process(tick(environment))
began = time.perf_counter()
environment.run(until=int(sys.argv[1]))
print(time.perf_counter() - began)
