"""Running the same analyses on a Dask scheduler whose workers see the same files."""

from __future__ import annotations

import dataclasses
import logging
import socket
from collections.abc import Iterator, Sequence
from typing import Any

from ppgmonitor.batch.analysis import Input, Outcome, Status, Task, analyze_file
from ppgmonitor.model import InputError

CONNECT_LIMIT_S = 10


def analyze_on_cluster(inputs: Sequence[Input], task: Task, address: str) -> Iterator[Outcome]:
    """Yield an outcome for each input, in order. `address` is like `tcp://host:8786`."""
    # A worker has a working folder of its own.
    remote_task = dataclasses.replace(task, out=task.out and task.out.absolute())
    remote_inputs = [dataclasses.replace(each, path=each.path.absolute()) for each in inputs]
    with _connect(address) as client:
        futures = client.map(_work, remote_inputs, task=remote_task, pure=False)
        for source, future in zip(inputs, futures, strict=True):
            try:
                yield dataclasses.replace(future.result(), input=source)
            except Exception as error:
                problem = f"{source.path}: the cluster gave up: {type(error).__name__}: {error}"
                yield Outcome(source, Status.FAILED, problem)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'ppgmonitor[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    _knock(address)
    client_type: Any = distributed.Client
    try:
        client = client_type(address, timeout=CONNECT_LIMIT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}': {error}") from error
    try:
        client.wait_for_workers(1, timeout=6 * CONNECT_LIMIT_S)
    except TimeoutError:
        client.close()
        raise InputError(f"the Dask scheduler at '{address}' has no workers") from None
    return client


def _knock(address: str) -> None:
    """Dask's client takes half a minute over a wrong address, and then prints a traceback."""
    from distributed.comm.addressing import get_address_host_port

    try:
        host, port = get_address_host_port(address)
        socket.create_connection((host, port), CONNECT_LIMIT_S).close()
    except (ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"--scheduler must be like tcp://host:8786, got '{address}'") from error
    except OSError as error:
        reason = str(error.strerror or error).lower()
        raise InputError(f"no Dask scheduler answers at '{address}': {reason}") from error


def _work(source: Input, task: Task) -> Outcome:
    # The client has made the folder, so a worker that lacks it does not share the client's disk.
    if task.out is not None and not task.out.is_dir():
        problem = f"{source.path}: the worker cannot see {task.out}; use a shared file system"
        return Outcome(source, Status.FAILED, problem)
    return analyze_file(source, task)
