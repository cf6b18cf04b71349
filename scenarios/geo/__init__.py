"""From the tables and map layers that people have to a scenario. `build.build` is the way in."""
