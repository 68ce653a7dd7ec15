"""Which numbers of atoms a supercell may hold."""
