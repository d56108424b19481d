"""Journals that are torn, damaged, someone else's, in use, or out of room."""

import codecs
import os
import signal
import zlib

import pytest
from support import (
    VALLEY,
    Counted,
    assert_same_run,
    logged,
    rosenbrock,
    run_python,
    start_python,
)

import secant


def run(journal, fun=rosenbrock, **changes):
    return secant.minimize(fun, **{"x0": VALLEY, "journal": journal, "tag": "v1", **changes})


@pytest.fixture
def lines(journal):
    """A start and ten evaluations."""
    run(journal, max_evaluations=10)
    return journal.read_bytes().splitlines(keepends=True)[:-1]


def sealed(body):
    return body + b',"crc":"%08x"}\n' % zlib.crc32(body)


def assert_refused(journal, words, **changes):
    before = journal.read_bytes()
    with pytest.raises(secant.JournalError, match=words) as caught:
        run(journal, pytest.fail, **changes)
    assert str(journal) in str(caught.value)
    assert journal.read_bytes() == before


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(journal, lines):
    whole, expected = b"".join(lines[:3]), run(None, max_evaluations=3)
    ends = len(lines[0] + lines[1]), len(whole)
    for size in {*range(0, len(whole), 13), *(end - back for end in ends for back in (0, 1, 2))}:
        journal.write_bytes(whole[:size])
        counted = Counted()
        assert_same_run(run(journal, counted, max_evaluations=3), expected)
        # A line that lacks only its newline is whole.
        assert counted.calls == 3 - sum(size >= end - 1 for end in ends)
        assert len(logged(journal)) == 3


def test_what_editors_and_later_releases_add_is_passed_over(journal, lines):
    lines.insert(3, b"\n" + sealed(b'{"record":"remark","text":"new"'))
    journal.write_bytes(codecs.BOM_UTF8 + b"".join(lines).replace(b"\n", b" \t\r\n"))
    assert run(journal, pytest.fail, max_evaluations=10).nfev == 10
    assert_same_run(run(journal), run(None))


@pytest.mark.parametrize(
    ("save", "words"),
    [
        (lambda text: text.replace(b"\n", b"\r"), "line 1 is damaged"),
        (lambda text: text.replace(b"\n", b" "), "line 1 is damaged"),
        (lambda text: text.replace(b'"id":10', b'"id":11').rstrip(), "line 11 is damaged"),
        (lambda text: text.decode().encode("utf-16"), "UTF-16"),
    ],
)
def test_a_journal_saved_in_another_form_is_not_taken_for_torn(journal, lines, save, words):
    journal.write_bytes(save(b"".join(lines)))
    assert_refused(journal, words)


@pytest.mark.parametrize("cut", [1, 2, 50])
def test_zeros_after_a_power_cut_are_a_torn_line(journal, lines, cut):
    journal.write_bytes(b"".join(lines)[:-cut] + bytes(cut))
    counted = Counted()
    assert run(journal, counted, max_evaluations=10).nfev == 10
    assert counted.calls == 1


@pytest.mark.parametrize("number", [4, 11])
@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line.replace(b'"x":[', b'"x":[ '),
        lambda line: line[:40] + b"\n",
        lambda line: b"\0" * len(line) + b"\n",
        lambda line: sealed(b'{"record":"evaluation",'),
        lambda line: sealed(b'{"record":"evaluation","id":3,"round":2,"x":[1.0],"f":1.0'),
        lambda line: sealed(b'{"record":"evaluation","id":3,"round":2,"x":[1.0,2.0]'),
        lambda line: sealed(b'{"record":"evaluation","round":2,"x":[1.0,2.0],"f":1.0'),
        lambda line: sealed(b'{"record":"evaluation","id":3,"round":2,"x":[1.0,2.0],"f":[]'),
    ],
)
def test_damage_is_refused_with_its_line(journal, lines, damage, number):
    lines[number - 1] = damage(lines[number - 1])
    journal.write_bytes(b"".join(lines))
    assert_refused(journal, f"line {number} is damaged")


@pytest.mark.parametrize("text", [b"precious data", b"a,b\n1,2\n", b'{"record":"other"}\n'])
def test_another_kind_of_file_is_left_alone(journal, text):
    journal.write_bytes(text)
    assert_refused(journal, "not a Secant journal")


def test_a_newer_format_is_refused(journal, lines):
    journal.write_bytes(b"".join(lines).replace(b'"version":1', b'"version":99'))
    assert_refused(journal, "version 99, newer")


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"x0": [-1.2, 2]}, r"x0\[1\] is 2, but 1 "),
        ({"x0": [1, 2, 3]}, "x0 has 3 numbers, but 2"),
        ({"bounds": [(None, 5)] * 2}, r"upper\[0\] is 5, but \+Inf"),
        ({"method": "bfgs"}, 'method is "bfgs", but "auto"'),
        ({"jac": True}, "the kind of answer"),
        ({"tag": None}, 'tag is "", but "v1"'),
    ],
)
def test_a_different_problem_is_refused(journal, lines, changes, part):
    journal.write_bytes(b"".join(lines) + b'{"record":"torn')
    assert_refused(journal, f"different problem: {part}", **changes)


def test_a_path_that_cannot_be_a_journal_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "run.jsonl", os.devnull, ""):
        with pytest.raises(secant.JournalError, match=f"journal {path}"):
            run(path, pytest.fail)


def test_a_second_writer_is_refused(journal):
    counted = Counted(at={5: lambda: assert_refused(journal, "another run is writing")})
    assert run(journal, counted).success


def test_a_forked_simulator_does_not_keep_its_dead_parents_lock(journal):
    with start_python(f"""
        import os, time, secant
        def fun(x):
            if os.fork() == 0:
                print(os.getpid())
            time.sleep(600)
        secant.minimize(fun, [1], journal={str(journal)!r})
    """) as parent:
        child = int(parent.stdout.readline())
        parent.kill()
    try:
        assert run(journal).success
    finally:
        os.kill(child, signal.SIGKILL)


def test_a_full_disk_ends_the_run_and_leaves_whole_lines(journal):
    output, _ = run_python(f"""
        import resource, secant
        from support import VALLEY, rosenbrock
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
        try:
            secant.minimize(rosenbrock, VALLEY, journal={str(journal)!r}, tag="v1")
        except secant.JournalError as error:
            print(error)
            assert error.result.fun == rosenbrock(error.result.x)
    """)
    assert output == f"journal {journal}: file too large\n"
    assert journal.read_bytes().endswith(b"}\n")
    kept, counted = len(logged(journal)), Counted()
    result = run(journal, counted)
    assert_same_run(result, run(None))
    assert 0 < kept == result.nfev - counted.calls
