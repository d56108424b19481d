"""The journal's file: its lock, reading it back, and appending so that nothing is lost."""

import errno
import io
import os
import stat
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from secant import _records as records
from secant._errors import JournalError
from secant._records import Evaluation, Record

# Groups the syncs of cheap evaluations.
_SYNC_GAP = 0.1
# Covers a dead writer's child that is between fork and exec.
_LOCK_PATIENCE = 1.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class Reader(Protocol):
    """Takes in a journal's records, in order."""

    def has_value(self) -> bool: ...
    def load_start(self, parallelism: int) -> None: ...
    def load_segment(self, x0: bytes) -> None: ...
    def load_evaluation(self, evaluation: Evaluation, offset: int) -> None: ...


class Journal:
    def __init__(self, path: str | os.PathLike[str], start: Record, reader: Reader) -> None:
        """Reads the file and appends `start`, or raises JournalError and leaves it as it was."""
        self.path = os.fsdecode(path)
        self._n = 0
        self._unsynced = threading.Event()
        self._closing = threading.Event()
        self._sync_error: OSError | None = None
        with self._reporting():
            self._file = io.FileIO(self.path, "a+")
        _open_files.add(self._file)
        try:
            with self._reporting():
                self._resume(start, reader)
        except BaseException:
            self._release()
            raise
        self._syncer = threading.Thread(target=self._keep_synced, daemon=True)
        self._syncer.start()

    def append(self, record: Record) -> int:
        """Returns the record's offset. It now outlives the process, and is about to be synced."""
        with self._reporting():
            if self._sync_error:
                raise self._sync_error
            offset = self._write(records.encode(record))
        if not self._unsynced.is_set():
            self._unsynced.set()
        return offset

    def evaluation_at(self, offset: int) -> Evaluation:
        with self._reporting(), self._lines(offset) as lines:
            return records.read_evaluation(records.decode(records.trim(next(lines, b""))), self._n)

    def close(self) -> None:
        try:
            self._closing.set()
            self._unsynced.set()
            self._syncer.join()
            with self._reporting():
                if self._sync_error:
                    raise self._sync_error
                os.fsync(self._file.fileno())
        finally:
            self._release()

    def _resume(self, start: Record, reader: Reader) -> None:
        if not stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            raise ValueError("not a regular file")
        self._lock()
        self._file.seek(0)
        records.check_beginning(self._file)
        self._problem: Record = {}
        end, last = self._read(reader)
        self._admit(start, reader)
        self._file.truncate(end)
        self._write((b"" if last.endswith(b"\n") else b"\n") + records.encode(start))
        os.fsync(self._file.fileno())
        _sync_folder(os.path.dirname(self.path) or ".")

    def _read(self, reader: Reader) -> tuple[int, bytes]:
        """Returns the end of the last whole line, and that line."""
        end, last = 0, b"\n"
        with self._lines(0) as lines:
            for number, line in enumerate(lines, 1):
                text = records.trim(line)
                if (version := records.stated_version(text)) > records.VERSION:
                    raise ValueError(
                        f"its format is version {version}, newer than this release's "
                        f"{records.VERSION}: upgrade Secant"
                    )
                if records.is_torn(line):
                    break
                try:
                    if text:
                        self._load(records.decode(text), end, reader)
                except (ValueError, TypeError, OverflowError) as fault:
                    raise ValueError(f"line {number} is damaged: {fault}") from None
                end, last = end + len(line), line
        return end, last

    def _load(self, record: Record, offset: int, reader: Reader) -> None:
        kind = record["record"]
        if kind == "evaluation":
            reader.load_evaluation(records.read_evaluation(record, self._n), offset)
        elif kind == "start":
            self._admit({"x0": [], **record}, reader)
        elif kind == "segment":
            reader.load_segment(records.read_vector(record, "x0", self._n))

    def _admit(self, start: Record, reader: Reader) -> None:
        if reader.has_value() and (difference := records.difference(start, self._problem)):
            raise ValueError(f"it belongs to a different problem: {difference}")
        self._problem, self._n = start, len(start["x0"])
        reader.load_start(records.read_count(start, "parallelism", 1))

    def _write(self, line: bytes) -> int:
        """Adds a whole line or nothing."""
        offset = self._file.seek(0, os.SEEK_END)
        try:
            while line:
                line = line[self._file.write(line) :]
        except BaseException:
            self._file.truncate(offset)
            raise
        return offset

    def _keep_synced(self) -> None:
        while self._unsynced.wait() and not self._closing.is_set():
            self._unsynced.clear()
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                self._sync_error = error
            if self._closing.wait(_SYNC_GAP):
                return

    def _lock(self) -> None:
        deadline = time.monotonic() + _LOCK_PATIENCE
        while not _try_lock(self._file):
            if time.monotonic() > deadline:
                raise ValueError("another run is writing to it")
            time.sleep(_LOCK_PATIENCE / 20)

    def _release(self) -> None:
        _open_files.discard(self._file)
        self._file.close()

    def _lines(self, offset: int) -> "io.BufferedReader[Any]":
        self._file.seek(offset)
        return open(self._file.fileno(), "rb", closefd=False)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as fault:
            raise JournalError(f"journal {self.path}: {fault.strerror or fault}") from fault
        except ValueError as fault:
            raise JournalError(f"journal {self.path}: {fault}") from None


def _sync_folder(path: str) -> None:
    """Makes a new file's name durable, on the systems that can."""
    with suppress(OSError):
        folder = os.open(path, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _try_lock(file: io.FileIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(2**40)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    return True


_open_files: set[io.FileIO] = set()


def _close_in_child() -> None:
    """A forked child would otherwise hold the lock after its parent's death."""
    while _open_files:
        _open_files.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_in_child)
