"""The paper's operators, compiled. They edit and price plans through the default search's kernel."""
