"""Generate the scenarios' datasets, or read one of the user's traces."""

from fogcache.experiment.project import Project
from fogcache.experiment.stages import stage_item, store_data
from fogcache.support.terminal import plain_errors

if __name__ == "__main__":
    with plain_errors():
        store_data(Project(), trace=stage_item())
