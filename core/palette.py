"""Colours shared by reports and map layers, legible with colour-blindness."""

# Okabe and Ito's set, then Paul Tol's muted set.
COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442",
    "#332288", "#999933", "#882255", "#44aa99", "#777777",
)  # fmt: skip
# ColorBrewer's YlGnBu, from dry to wet.
DEPTH_RAMP = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8")
