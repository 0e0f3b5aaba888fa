"""OpenStreetMap XML for small networks, drawn in kilometres east and north."""

from small_days import at


def osm_text(nodes, ways, node_tags=None):
    def tags(own):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in own.items())

    parts = ['<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">']
    for number, place in nodes.items():
        lon, lat = at(*place)
        own = tags((node_tags or {}).get(number, {}))
        parts.append(f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}">{own}</node>')
    for number, (refs, own) in enumerate(ways, 1):
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        parts.append(f'<way id="{number}">{members}{tags(own)}</way>')
    return "\n".join([*parts, "</osm>\n"])
