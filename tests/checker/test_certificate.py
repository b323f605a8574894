import gc
import gzip
import hashlib
import pickle
import tempfile
from fractions import Fraction

import exactgeo as eg
from exactgeo.model import certificate
from tests.checker.forging import market_of

LINES = [b'{"a":1}\n', b'{"b":2}\n', b'{"end":1}\n']


def test_saving_is_repeatable_and_gzips_by_name(tmp_path):
    proof = eg.Certificate.from_lines(line.strip() for line in LINES)
    for name in ("plain.jsonl", "one.gz", "two.jsonl.GZ"):
        proof.save(tmp_path / name)
        assert list(eg.Certificate.open(tmp_path / name).lines()) == LINES
    packed = (tmp_path / "one.gz").read_bytes()
    assert packed == (tmp_path / "two.jsonl.GZ").read_bytes()
    assert gzip.decompress(packed) == (tmp_path / "plain.jsonl").read_bytes() == b"".join(LINES)
    eg.Certificate.open(tmp_path / "one.gz").save(tmp_path / "one.gz")
    assert (tmp_path / "one.gz").read_bytes() == packed


def test_a_spooled_certificate_is_pickled_whole_and_cleans_up(monkeypatch, tmp_path):
    monkeypatch.setattr(certificate, "_IN_MEMORY", 10)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    proof = eg.Certificate.from_lines(LINES)
    assert len(list(tmp_path.iterdir())) == 1
    pickled = pickle.dumps(proof)
    del proof
    gc.collect()
    assert not list(tmp_path.iterdir())
    assert list(pickle.loads(pickled).lines()) == LINES


def test_the_digest_is_of_numbers_in_lowest_terms():
    rows = [("0.50", -3, 1, "1e30", Fraction(2, 6)), (2, 4, 0, 7, 1)]
    text = f"1/2,-3,1,{10**30},1/3\n2,4,0,7,1\n"
    assert certificate.market_digest(market_of(rows)) == hashlib.sha256(text.encode()).hexdigest()
