"""The published designs that are shipped in configs/, in the order of docs/gallery.md."""

import json

from harness import ROOT

DESIGNS = [
    "paper_v5_t200",
    "vacher2018",
    "mansour_pour",
    "stocker2006",
    "thompson1982",
    "simoncini2012_perception",
    "gekas2017",
    "motionclouds_demo",
    "competing_clouds",
    "schrater2000",
    "bex1999",
    "simoncini2012_following",
    "ladret2023",
    "ravello2019",
    "vacher_mamassian",
]


def shipped(name):
    return json.loads((ROOT / f"configs/{name}.json").read_text())
