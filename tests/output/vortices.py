"""Taylor and Green's decaying vortices: the smallest case with an exact solution."""


def vortices():
    velocity = ["sin(x)*cos(y)*exp(-2*nu*t)", "-cos(x)*sin(y)*exp(-2*nu*t)"]
    return {
        "constants": {"nu": 0.1},
        "domain": {"lower": [0, 0], "upper": ["2*pi", "2*pi"], "cells": [24, 24]},
        "fluid": {"viscosity": "nu"},
        "time": {"end": 0.5},
        "initial": {"velocity": velocity},
        "boundary": dict.fromkeys(["left", "right", "bottom", "top"], "periodic"),
        "exact": {"velocity": velocity, "pressure": "(cos(2*x) + cos(2*y))/4*exp(-4*nu*t)"},
    }
