"""The child process. It reads pickled requests, or `None` to stop a search, and lives no longer than its input."""

import os
import pickle
import shutil
import signal
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO

from shoplang.backends.board import Settings
from shoplang.backends.mip.linear.messages import Crashed, Message, Request


def serve(scratch: str) -> None:
    """`scratch` is this process's own temporary folder."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not get among the messages
    requests: SimpleQueue[tuple[Request, Settings]] = SimpleQueue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(os.fdopen(os.dup(0), "rb"), requests, stop, scratch), daemon=True).start()

    # Loading the solver takes a while, and the parent must not wait that long to hand over its request.
    from shoplang.backends.mip.linear.search import search

    def send(message: Message) -> None:
        output.write(pickle.dumps(message))
        output.flush()

    while True:
        request, settings = requests.get()
        try:
            send(search(request, settings, send, stop.is_set))
        except Exception as error:
            send(Crashed(f"{type(error).__name__}: {error}"))


def _listen(
    source: BinaryIO, requests: "SimpleQueue[tuple[Request, Settings]]", stop: threading.Event, scratch: str
) -> None:
    try:
        while True:
            if (order := pickle.load(source)) is None:
                stop.set()
            else:
                stop.clear()
                requests.put(order)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)  # the parent may have left without a word
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(os.getpid(), signal.SIGKILL)  # with any solver that Pyomo started
        os._exit(0)


if __name__ == "__main__":
    serve(sys.argv[1])
