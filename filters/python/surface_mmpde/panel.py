"""The one definition of the panel and its help, and its form for the portable plugin."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

XML = Path(__file__).absolute().with_name("AdaptSurfaceMesh.xml")
ICON = XML.with_suffix(".svg")

# What each menu of arrays lists: where the arrays are, and their numbers of components.
_ARRAY_MENUS = {"metric": ("any-except-field", "1,2,3,6,9"), "pins": ("point", "1"),
                "regions": ("cell", "1"), "frozen": ("cell", "1"), "totals": ("cell", "0"),
                "densities": ("any-except-field", "0")}


def _use_stock_array_menu(domain: Element, input_property: Element) -> None:
    purpose = domain.attrib["name"]
    where, components = _ARRAY_MENUS[purpose]
    SubElement(input_property, "InputArrayDomain", name=purpose, attribute_type=where,
               number_of_components=components, optional="1")
    domain.tag = "ArrayListDomain"
    domain.set("input_domain_name", purpose)
    if purpose == "metric":
        domain.set("none_string", "None")  # An empty menu would set the name to "0".
    for required in domain.findall("RequiredProperties"):
        required[:] = required.findall("Property[@function='Input']")


def portable_proxy(class_name: str) -> str:
    """The XML for a Python class. Stock domains stand in for those in plugin/domains."""
    root = ElementTree.parse(XML).getroot()
    (proxy,) = root.iter("SourceProxy")
    proxy.attrib.update({"class": class_name, "si_class": "vtkSIPythonSourceProxy"})
    (input_property,) = proxy.findall("InputProperty[@name='Input']")
    for owner in proxy:
        for domain in list(owner):
            if domain.tag == "AdaptArraysDomain":
                _use_stock_array_menu(domain, input_property)
            elif re.fullmatch("(Adapt.*|SurfaceInput)Domain", domain.tag):
                owner.remove(domain)
    for menu in proxy.iter("ShowInMenu"):
        menu.set("icon", str(ICON))
    # Python cannot reach the abort button.
    (manual,) = proxy.findall("Documentation")
    manual.text = re.sub(r"Escape, [^.]*\.", "", manual.text or "")
    return ElementTree.tostring(root, encoding="unicode")
