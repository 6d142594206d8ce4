"""Names that nothing in the model has. A name may be declared after its use, so this is settled last."""

from shoplang.compiler.directives import ALL_METRICS
from shoplang.compiler.expressions import BLOCK_WORDS, CONSTANTS
from shoplang.compiler.faults import Fault
from shoplang.compiler.functions import BUILTINS
from shoplang.compiler.keys import CHOICES
from shoplang.compiler.session import Session, Words
from shoplang.diagnostics import Span, did_you_mean

_BARE_WORDS = frozenset({*ALL_METRICS, *(word for words in CHOICES.values() for word in words)})
_MOST_HINTS = 100


def report_unknown_names(session: Session) -> None:
    """Such a name replaces the faults that it caused. Where its statement never ran, it is a warning."""
    log, words = session.log, session.words
    unknown: dict[Span, str] = {}
    for span, fault in list(log.faults.items()):
        causes = {_first_word(at, word): word for word, at in fault.suspects if word not in words.declared}
        if causes:
            del log.faults[span]
            unknown |= causes
    for span, word in words.mentioned.items():
        if word in words.declared or word in _BARE_WORDS or span.file == "--set":
            continue
        if span in words.taken_as_symbols:
            unknown[span] = word
        elif word not in words.bound and word not in (*CONSTANTS, *BLOCK_WORDS) and len(log.warnings) < _MOST_HINTS:
            log.warn(f"unknown name `{word}`, in a part that this data does not reach", span, _hint(word, words))
    told = {span[:3] for span in log.faults if span}
    for position, (span, word) in enumerate(unknown.items()):
        if span[:3] not in told:
            log.add(Fault(f"unknown name `{word}`", _hint(word, words) if position < _MOST_HINTS else None, span))


def _first_word(span: Span, word: str) -> Span:
    return span._replace(length=len(word))


def _hint(word: str, words: Words) -> str:
    if word in words.bound:
        return f"the value `{word}` is seen only below its `let`, `param`, `table` or `for`, to the end of that block"
    if word in BLOCK_WORDS:
        return f"`{word}` has a value only inside a `{'transport' if word in ('from', 'to') else 'setup'}`"
    known = sorted({*words.declared, *CONSTANTS, *BLOCK_WORDS, *(each for each in words.bound if " " not in each)})
    if word in BUILTINS:
        return f"`{word}` is a function: write `{BUILTINS[word].form}`"
    near = did_you_mean(word, known) or did_you_mean(word, ALL_METRICS)
    return near or f'declare it, as in `machine {word}` or `let {word} = ...`; a text takes quotes: "{word}"'
