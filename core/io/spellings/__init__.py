"""How a cell spells a number, a position or a time. The second stage and the third both read cells with these."""
