"""Scenario -> Plan. Private: call `htrd_sim.solve`."""
