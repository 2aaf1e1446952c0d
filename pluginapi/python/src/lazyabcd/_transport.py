"""The plugin's side of go-plugin: the handshake, the services that it expects, and the exit."""

from __future__ import annotations

import os
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from . import _wire
from ._results import explain

# gRPC's support for fork prints warnings whenever a model starts a subprocess.
os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
os.environ.setdefault("GRPC_VERBOSITY", "ERROR")

import grpc

_SERVING = b"\x08\x01"  # a HealthCheckResponse

_Call = tuple[str, Any, "Future[Any]"]


def is_plugin() -> bool:
    """Say whether lazyabcd has started this process."""
    return os.environ.get("LAZYABCD_PLUGIN") == "simulator"


def serve(methods: Mapping[str, Callable[[bytes], Any]]) -> None:
    """Answer each call with the method of its name, on this thread, as some libraries need.

    A method takes the request's bytes, and returns a message.
    """
    if not is_plugin():
        sys.exit(
            "This program is a model for lazyabcd. Name it in a pipeline:\n\n"
            f'  [model]\n  plugin = ["python3", "{sys.argv[0]}"]'
        )
    calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
    sockets = os.environ["PLUGIN_UNIX_SOCKET_DIR"]
    _die_with_host(sockets)
    server = grpc.server(
        ThreadPoolExecutor(max_workers=2),
        handlers=_handlers(calls),
        options=[("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)],
    )
    address = os.path.join(sockets, "python")
    server.add_insecure_port(f"unix:{address}")
    server.start()
    sys.stdout.flush()
    os.write(1, f"1|1|unix|{address}|grpc\n".encode())
    while call := calls.get():
        name, request, answer = call
        try:
            answer.set_result(methods[name](request))
        except Exception as error:
            answer.set_exception(error)
        sys.stdout.flush()
    server.stop(grace=1).wait()


def _handlers(calls: queue.SimpleQueue[_Call | None]) -> list[grpc.GenericRpcHandler]:
    busy = threading.Lock()

    def relay(method: Any) -> Any:
        def handle(request: bytes, context: grpc.ServicerContext) -> Any:
            answer: Future[Any] = Future()
            with busy:
                calls.put((method.name, request, answer))
                error = answer.exception()
            if error is not None:
                context.abort(grpc.StatusCode.UNKNOWN, explain(error)[-3000:])
            return answer.result().SerializeToString()

        return grpc.unary_unary_rpc_method_handler(handle)

    def shut_down(_request: bytes, _context: grpc.ServicerContext) -> bytes:
        if busy.locked():  # the host no longer wants the answer, which may take hours
            os._exit(0)
        calls.put(None)
        return b""

    services: dict[str, dict[str, Any]] = {
        _wire.SERVICE.full_name: {method.name: relay(method) for method in _wire.SERVICE.methods},
        "plugin.GRPCController": {"Shutdown": grpc.unary_unary_rpc_method_handler(shut_down)},
        "grpc.health.v1.Health": {
            "Check": grpc.unary_unary_rpc_method_handler(lambda _request, _context: _SERVING)
        },
    }
    return [grpc.method_handlers_generic_handler(name, each) for name, each in services.items()]


_WATCHDOG = 'exec 3<&0; (read -r _ <&3; rm -rf -- "$0"; kill -s KILL -- "$1") &'


def _die_with_host(sockets: str) -> None:
    """Have a shell wait for the end of stdin, which only the host holds open.

    A thread could not act while the model is stuck in C. The model gets an empty stdin instead.
    """
    # A negative id is the whole group, with the model's children.
    victim = -os.getpid() if os.getpgrp() == os.getpid() else os.getpid()
    quiet = subprocess.DEVNULL
    command = ["/bin/sh", "-c", _WATCHDOG, sockets, str(victim)]
    subprocess.run(command, stdout=quiet, stderr=quiet, check=True)
    with open(os.devnull) as empty:
        os.dup2(empty.fileno(), 0)
