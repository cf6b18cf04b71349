"""The tour model: enumerate undominated tours, then choose among them."""
