"""Opening a review and reading it, as the window does."""

from contextlib import closing, contextmanager
from dataclasses import replace

from bgmodel import CancelToken, Settings
from bgmodel.engine.fitter import Fitter
from bgmodel.keys import whole_recording
from bgmodel.review.analysis import Analysis
from bgmodel.review.opening import open_review
from bgmodel.review.summary import Inputs, Summary, summarise


def opened(path, settings=None):
    return closing(open_review(path, settings or Settings(), path.parent / "drafts", CancelToken()))


def summary_of(review, **changes):
    """Of what is stored, with no search."""
    settings, marks = replace(review.settings, **changes), review.marks
    fitter = Fitter(
        review.source, whole_recording(settings), review.store, CancelToken(), review.saved
    )
    inputs = Inputs(review.findings, settings, marks.edits, marks.crossings, {})
    return summarise(review, inputs, fitter.from_anchor, Summary())


@contextmanager
def analysing(review, focus=0, *, paused=False):
    """In this process. The review gets the findings at the end."""
    analysis = Analysis(review, review.settings, None, (failures := []).append)
    analysis.order.look_at(focus)
    analysis.steer(review.settings, paused=paused, playing=False)
    analysis.start()
    try:
        yield analysis
    finally:
        analysis.cancel.cancel()
        analysis.join()
        review.findings = analysis.findings
        assert not failures
