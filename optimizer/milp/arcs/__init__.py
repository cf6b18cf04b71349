"""The arc model of Yu, Campbell, Ehmke and Puchinger. Numbers in brackets are those of their equations."""
