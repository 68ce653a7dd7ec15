"""The volume of one atom in each element's own solid, in Å³. They suit alloys, and not salts."""

# From the measured lattice constants in ASE 3.30's `ase.data.reference_states`. Carbon is diamond.
_OF_CRYSTALS = """
Li:21.25 Be:8.15 C:5.69 Ne:21.73 Na:37.84 Mg:23.26 Al:16.61 Si:20.01 Ar:36.38 K:71.53 Ca:43.44
Sc:25.03 Ti:17.65 V:13.77 Cr:11.94 Fe:11.82 Co:11.11 Ni:10.90 Cu:11.76 Zn:15.13 Ge:22.67
As:21.48 Kr:46.79 Rb:87.34 Sr:56.19 Y:33.08 Zr:23.24 Nb:17.97 Mo:15.63 Tc:14.29 Ru:13.50
Rh:13.72 Pd:14.72 Ag:17.10 Cd:21.61 In:26.01 Sn:26.91 Sb:30.64 Xe:59.58 Cs:110.72 Ba:63.25
La:36.97 Ce:34.35 Pr:34.55 Nd:34.26 Sm:32.91 Eu:48.99 Gd:33.16 Tb:31.94 Dy:31.51 Ho:31.19
Er:30.67 Tm:30.16 Yb:41.37 Lu:29.68 Hf:22.45 Ta:18.13 W:15.78 Re:14.70 Os:14.06 Ir:14.16
Pt:15.06 Au:16.98 Hg:22.98 Tl:28.68 Pb:30.32 Bi:35.39 Po:37.60 Ac:37.43 Th:32.77
"""
# Where those make no simple crystal: the molar volumes in pymatgen 2026.10's periodic table.
_OF_MOLES = """
H:18.96 He:34.87 B:7.29 N:22.48 O:28.83 F:18.60 P:28.26 S:25.79 Cl:28.88 Mn:12.20 Ga:19.59
Se:27.27 Br:32.85 Te:33.97 I:42.71 Pm:33.59 Rn:83.86 Ra:68.23 Pa:25.21 U:20.74 Np:19.25 Pu:20.41
Am:29.28 Cm:29.97 Bk:27.96 Cf:27.40 Es:47.36
"""
_VOLUMES = dict(entry.split(":") for entry in (_OF_CRYSTALS + _OF_MOLES).split())


def atomic_volume(symbol: str) -> float | None:
    """None for a placeholder, and for the few elements that have not been measured."""
    return float(_VOLUMES[symbol]) if symbol in _VOLUMES else None
