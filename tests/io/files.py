"""Small files for the tests, held in memory."""

import io
import json
import zipfile

import pytest
import xlsxwriter

from core import Upload, read_stations
from core.errors import InputError

THREE = "id,lat,lon\nA,34.1,-118.1\nB,34.2,-118.2\nC,34.3,-118.3\n"


def upload(content, name="stations.csv"):
    return Upload(name, content.encode() if isinstance(content, str) else content)


def read(content, *counts, **options):
    queries = [upload(text, "counts.csv") for text in counts]
    return read_stations(upload(content), queries=queries, **options)


def refusal(content, *counts, **options):
    with pytest.raises(InputError) as caught:
        read(content, *counts, **options)
    return str(caught.value)


def says(text, *phrases):
    return all(phrase in text for phrase in phrases)


def noticed(stations, *phrases):
    return any(says(notice, *phrases) for notice in stations.reading.notices)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(**sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"strings_to_formulas": False, "in_memory": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    return stream.getvalue()


def feature(coordinates, kind="Point", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})
