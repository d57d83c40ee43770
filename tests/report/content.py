"""What a page holds, read without a browser."""

import base64
import gzip
import json
import re

from distbb.report.markup import plain


def data_of(html):
    packed = re.search(r'id="data">([^<]*)<', html)[1]
    return json.loads(plain(gzip.decompress(base64.b64decode(packed)).decode()))


def rows_of(html, key):
    table = data_of(html)["tables"][key]
    return [dict(zip(table["columns"], row, strict=True)) for row in table["rows"]]


def head_of(html):
    """The text above the map."""
    head = html[html.index("<header>") : html.index("<noscript>")]
    return " ".join(re.sub("<[^>]*>", " ", head).split())
