"""Reading that notices damage. Zarr by itself gives a missing chunk its fill value, in silence."""

import asyncio
import re
from collections.abc import AsyncIterator, Iterable
from typing import Any

from zarr.abc.buffer import Buffer, BufferPrototype
from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store

from basins.errors import BasinsError
from basins.store.chunks import is_whole
from basins.store.location import Location
from basins.store.metadata import listed_members

_CHUNK = re.compile(r"/c(/[0-9]+)*$")


class VerifiedStore(Store):
    """A read-only Zarr store. Each chunk ends with its checksum, and a complete store has them all.

    It asks for single files only, since a web server or a bucket may not list its folders.
    """

    supports_writes = supports_deletes = False
    supports_listing = True

    def __init__(self, location: Location, mend: str, is_complete: bool = True) -> None:
        super().__init__(read_only=True)
        self.location, self.mend, self.is_complete = location, mend, is_complete

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VerifiedStore) and other.location == self.location

    def __repr__(self) -> str:
        return f"VerifiedStore({self.location})"

    def fault(self, key: str, what: str) -> BasinsError:
        return BasinsError(f"{self.location}/{key} is {what}. {self.mend}")

    def _read(self, key: str) -> bytes | None:
        try:
            found = self.location.read_published(key)
        except OSError as error:
            cause = error.strerror or error
            raise BasinsError(f"cannot read {self.location}/{key}: {cause}") from error
        if _CHUNK.search(key):
            if found is None and self.is_complete:
                raise self.fault(key, "missing")
            if found is not None and not is_whole(found):
                raise self.fault(key, "damaged")
        return found

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        found = await asyncio.to_thread(self._read, key)
        return None if found is None else prototype.buffer.from_bytes(found[_part(byte_range)])

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._read, key) is not None

    async def list(self) -> AsyncIterator[str]:
        """Yield the files of metadata only, since Zarr finds the chunks from those."""
        yield "zarr.json"
        for path in await asyncio.to_thread(listed_members, self.location):
            yield f"{path}/zarr.json"

    async def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        async for key in self.list():
            if key.startswith(prefix):
                yield key

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        folder = f"{prefix.rstrip('/')}/".lstrip("/")
        names = [key.removeprefix(folder).split("/")[0] async for key in self.list_prefix(folder)]
        for name in dict.fromkeys(names):
            yield name

    async def set(self, key: str, value: Any) -> None:
        raise ValueError("the store is read-only")

    async def delete(self, key: str) -> None:
        raise ValueError("the store is read-only")


def _part(request: ByteRequest | None) -> slice:
    if request is None:
        return slice(None)
    if isinstance(request, RangeByteRequest):
        return slice(request.start, request.end)
    if isinstance(request, OffsetByteRequest):
        return slice(request.offset, None)
    return slice(-request.suffix, None)
