# The public names, for editors and type checkers: `__init__.py` imports them only on first use.

from htrd_sim._audit import Audit as Audit
from htrd_sim._audit import Violation as Violation
from htrd_sim._audit import audit as audit
from htrd_sim._demo import demo as demo
from htrd_sim._export import export as export
from htrd_sim._export import layers as layers
from htrd_sim._export import timetable as timetable
from htrd_sim._milp import write_model as write_model
from htrd_sim._plots import plot_convergence as plot_convergence
from htrd_sim._plots import plot_map as plot_map
from htrd_sim._plots import plot_timeline as plot_timeline
from htrd_sim._report import report as report
from htrd_sim._robust import Reliability as Reliability
from htrd_sim._solve import Result as Result
from htrd_sim._solve import solve as solve
from htrd_sim._stress import EarlyClosing as EarlyClosing
from htrd_sim._stress import LateStart as LateStart
from htrd_sim._stress import MissingRobot as MissingRobot
from htrd_sim._stress import Stress as Stress
from htrd_sim._stress import stress as stress
from htrd_sim._studies import Study as Study
from htrd_sim._studies import study as study
from htrd_sim._studies import sweep as sweep
from optimizer.stepping.state import SearchState as SearchState
from scenarios.errors import InputError as InputError
from scenarios.formats.io import read_plan as read_plan
from scenarios.formats.io import read_scenario as read_scenario
from scenarios.formats.io import write_plan as write_plan
from scenarios.formats.io import write_scenario as write_scenario
from scenarios.generate import generate as generate
from scenarios.geo.build import build as build
from scenarios.plan import Plan as Plan
from scenarios.plan import Stop as Stop
from scenarios.plan import Tour as Tour
from scenarios.scenario import Customer as Customer
from scenarios.scenario import Depot as Depot
from scenarios.scenario import Hub as Hub
from scenarios.scenario import Parking as Parking
from scenarios.scenario import Robot as Robot
from scenarios.scenario import Rules as Rules
from scenarios.scenario import Scenario as Scenario
from scenarios.scenario import Truck as Truck
from scenarios.zone import Zone as Zone

__version__: str
