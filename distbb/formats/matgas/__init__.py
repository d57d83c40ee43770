"""The matgas files of GasModels.jl, which hold network, nomination and candidates."""
