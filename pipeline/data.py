"""Generate the scenarios' datasets, or read one of the user's traces."""

from fogcache.experiment.project import Project
from fogcache.experiment.stages import stage_item, store_data
from fogcache.support.terminal import as_command

if __name__ == "__main__":
    with as_command():
        store_data(Project(), trace=stage_item())
