"""Prints the tests that pytest skipped, from its report in the format xunit1. A skipped module counts as a whole."""

import sys
from xml.etree import ElementTree

for case in ElementTree.parse(sys.argv[1]).iterfind(".//testcase[skipped]"):
    file = case.attrib["file"]
    place = case.attrib["classname"]
    # `file` is where the test's function was written, which for a wrapped function is another file.
    print(f"{place.replace('.', '/')}.py::{case.attrib['name']}" if place else file)
