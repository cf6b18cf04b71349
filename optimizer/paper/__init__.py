"""The ALNS of Yu, Campbell, Ehmke and Puchinger (2026), with its published settings."""

from optimizer.paper.search import DEFAULT_ADAPTIVE, PaperSearch

__all__ = ["DEFAULT_ADAPTIVE", "PaperSearch"]
