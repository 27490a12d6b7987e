import json

import pytest

import allotment as al


@pytest.mark.parametrize("kind", [{"type": "FEATURE"}, {"type": " Feature "}])
def test_a_feature_that_gdal_would_pass_over_is_refused(kind, tmp_path):
    place = {"properties": {}, "geometry": {"type": "Point", "coordinates": [10, 50]}}
    features = [place | {"type": "Feature"}, place | kind]
    (path := tmp_path / "homes.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    with pytest.raises(al.InputError, match=r"homes\.geojson, feature 2: its type"):
        al.read_problem(path, path, capacity=1)
