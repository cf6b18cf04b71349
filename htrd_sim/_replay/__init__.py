"""The SimPy model of a delivery day. `day.replay(course.lay_out(scenario, plan))` is the way in."""
