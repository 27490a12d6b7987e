"""Whether to work in parts, and where."""

from dataclasses import dataclass

from allotment.reading.inputs import option


@dataclass(frozen=True)
class Scale:
    memory: str | None = option("Scale", "SIZE", "Read in parts, to stay under such as 1GB in each process.")
    cluster: str | None = option("Scale", "local|ADDRESS", "Give the parts to Dask workers: local, or tcp://HOST:8786.")
    scratch: str | None = option("Scale", "FOLDER", "For temporary files, if not beside the output.")

    def __bool__(self) -> bool:
        return any(given is not None for given in vars(self).values())
