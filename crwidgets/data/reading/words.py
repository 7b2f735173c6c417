"""The reader's vocabulary: what headers, outcomes and units are usually called."""

import re
import unicodedata
from functools import lru_cache
from numbers import Real

import numpy as np

_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\ufeff]")


def tidy(value: object) -> str:
    """A cell as text, without stray spaces or control characters. Whole numbers lose their point."""
    if isinstance(value, str) and value.isascii() and value.isprintable():
        return " ".join(value.split())
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Real):
        return str(int(float(value))) if float(value).is_integer() else str(float(value))
    text = value.decode(errors="replace") if isinstance(value, bytes) else "" if value is None else str(value)
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key(value: object) -> str:
    """What is left of a cell when case, spacing and the spelling of a code are set aside; "" if missing."""
    text = unicodedata.normalize("NFKC", tidy(value)).casefold().replace(" ", "")
    if re.fullmatch(r"[0-9]+[.,]0+|0+|[0-9]([.,][0-9]+)?e\+[0-9]{1,2}", text):
        return tidy(float(text.replace(",", ".")))
    return "" if text in MISSING else text.rstrip(".")


def _words(text: str) -> frozenset[str]:
    """Each word, with its underscores also left out and written as hyphens."""
    return frozenset(word.replace("_", joint) for word in text.split() for joint in ("_", "-", ""))


MISSING = _words("- -- --- – — * . • n/a #n/a <na> nan nat null")
#: Missing values to R and Python, but possible names of a cause.
NOTHING = _words("na none nil")
SURVIVED = _words(
    "censored censor cens right_censored suspended suspension suspend susp survived survivor surviving "
    "running still_running working still_working operating operational in_service in_use active alive ok "
    "intact unfailed not_failed no_failure non_failure no_fail no_event event_free run_out pass passed "
    "lost_to_follow_up zensiert intakt censuré censure censurado censurato suspendu suspendido"
)
#: Words that say that a unit failed and nothing of why.
FAILED = _words(
    "f fail failed failure event exact observed uncensored complete broken ausfall ausgefallen défaillance "
    "défaillant panne fallo falla falha guasto"
)
#: Failures in a status column, but causes in their own right beside others.
DIED = _words("d dead death died deceased")
#: Names that may be causes or survivors: the first always, the second where nothing else marks survivors.
SURVIVED_PERHAPS = re.compile(r"(?<!un)censor|suspended|notfail|nofail|^still|^surviv")
LEFT_PERHAPS = _words("s c -1 removed withdrawn retired")
SURVIVED_LETTERS = _words("s c rc +")
UNIDENTIFIED = _words(
    "unknown unk ? ?? ??? undetermined unidentified not_known not_determined unknown_cause cause_unknown "
    "masked tbd unbekannt inconnu inconnue desconocido desconocida"
)
YES, NO = _words("1 true t yes y x ja oui si sí wahr vrai"), _words("0 false no n nein non falsch faux")

_UNITS = {
    "hours": "h hr hrs hour hours std stunden betriebsstunden heures horas ore",
    "days": "d day days tage jours dias",
    "weeks": "wk wks week weeks wochen",
    "months": "mo mos month months monate mois meses",
    "years": "y yr yrs year years jahre",
    "minutes": "min mins minutes",
    "seconds": "s sec secs seconds",
    "cycles": "cyc cycle cycles zyklen lastwechsel ciclos",
    "thousand cycles": "kcycles kilocycles",
    "km": "km kms kilometers kilometres kilometer",
    "miles": "mi miles",
    "revolutions": "rev revs revolutions",
    "operations": "operations actuations",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_AGE = (
    "time|times|life|lifetime|lifetimes|duration|ttf|tte|mileage|odometer|distance|follow ?up|runtime|uptime|"
    "zeit|lebensdauer|laufzeit|ausfallzeit|laufleistung|temps|duree|tiempo|tempo|"
    + "|".join(word for word in UNITS if word.endswith(("s", "en", "ge", "km", "ate")) and len(word) > 1)
)
_FAULT = r"(.* )?(fail\w*|fault|defect|damage|death|fracture|primary|main)"
_OF = r"(?: (?:time|age|in|at|of|" + "|".join(UNITS) + "))*"
#: A meaning, how sure a header that matches is of it, and the pattern. The first match counts.
_HEADERS = [
    (meaning, rank, re.compile(pattern))
    for meaning, rank, pattern in [
        *[(role, 3, role) for role in ("time", "cause", "count", "entry", "lower")],
        ("other", 0, r".*\b(repair|down|lead|cure|dwell|per|rate|stamp|warranty|hz|half)\b.*"),
        ("entry", 2, rf"(.* at )?(late |delayed )?(entry|enter|entered){_OF}|(left )?trunc\w*{_OF}|t ?start"),
        ("entry", 2, rf"(age|{_AGE}) (entry|in at entry)"),
        ("lower", 2, rf"(time |interval )?(lower|left)( bound| limit| endpoint)?{_OF}|interval start{_OF}"),
        ("lower", 2, rf"(last|previous) (inspect\w*|ok|good|seen ok|seen working|known good){_OF}"),
        ("upper", 2, rf"(time |interval )?(upper|right)( bound| limit| endpoint)?{_OF}|interval end{_OF}"),
        ("upper", 2, rf"(end|stop|to|t ?stop|time ?2){_OF}"),
        ("from", 2, rf"(start|begin|from|time ?1|t ?0){_OF}|(age|{_AGE}) at (start|install\w*)"),
        ("time", 2, rf"(age|{_AGE}) (to|at|until|till|before|of) .*|state end time.*"),
        (
            "cause",
            2,
            rf"((.* )?causes?|({_FAULT} )?(modes?|mechanism))( (of \w+|code|id|name|type|no|number))?",
        ),
        ("cause", 2, r"(fail\w*|fault|defect|event) (type|code|reason|category)|type of (failure|event)"),
        ("cause", 2, r"\w*ursache|ausfallart|fehlerart|causa( de \w+)?|modo( de \w+)?|mode de \w+|failcode"),
        ("cause", 2, r"failuremode|failmode|etype|failed (part|component)"),
        ("cause", 1, r"subset id( 1)?|(.* )?reason( for \w+)?|fault|defect|fm|(failure|fault) desc\w*"),
        (
            "count",
            2,
            r"n|counts|qty|quantity|freq|frequency|anzahl|quantite|cantidad|number in (state|group)",
        ),
        ("count", 2, r"(n|no|num|number|count|qty)( of)? (units|items|parts)|unit count"),
        ("count", 1, r"number|num|units|weight|weights|wt"),
        ("time", 2, rf"(.* )?({_AGE})( .*)?|[a-z]{{1,4}}time|t|(exit|failure) age|exit|hr"),
        ("time", 1, r"age|day|week|month|hour|cycle|cycle count|survival|usage|strength|load|x"),
        ("censor", 2, r"(.* )?(cens|censor|censoring|cnsr)( (code|flag|indicator|status|type|id))?"),
        ("censor", 1, r"c"),
        (
            "survived",
            2,
            r"(.* )?(censored|suspended|suspensions?|survived|survivors?|alive|running|zensiert)",
        ),
        ("failed", 2, r"(.* )?(fail|failed|failures?|dead|deaths?|died|observed|events|ausgefallen)"),
        ("failed", 2, r"(event|fail\w*|death) (flag|indicator|occurred)"),
        (
            "status",
            2,
            r"(.* )?(status|state)( (code|f or s|f s))?|f?u?stat(us)?|f (or )?s|zustand|estado|etat",
        ),
        ("event", 2, r"event|outcome|result|delta"),
        ("unit", 0, r"(system|unit|serial|machine|engine|asset|subject|patient)( (id|no|number))?|id|s ?n"),
        (
            "other",
            0,
            r"(.* )?(group|sex|gender|batch|lot|site|plant|supplier|vendor|model|treatment|trt|arm)",
        ),
        ("other", 0, r"(.* )?(notes?|comments?|remarks?|name|id|temp\w*|volt\w*|stress|location|design)"),
    ]
]
STARTS = re.compile(
    r"\b(install|start|begin|in service|ship|sold|sale|commission|purchas|deliver|from|entry|enrol|fitted|"
    r"diagnos|einbau|inbetrieb)"
)
ENDS = re.compile(r"\b(remov|end|fail|return|stop|last|exit|death|event|replac|claim|to\b|out\b|aus[bf])")


def header_words(name: str) -> str:
    """A header as plain lower-case words, without what stands in brackets."""
    text = unicodedata.normalize("NFKD", name[:200])
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", _BRACKETS.sub(" ", text))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@lru_cache(maxsize=4096)
def meaning(name: str) -> tuple[str, int]:
    """What a header suggests of its column, and how strongly, from 0 to 3; "" if it is not known."""
    words = header_words(name)
    if re.search(r"hz\s*[)\]]", name.casefold()):
        return "other", 0
    found = next(((sense, rank) for sense, rank, pattern in _HEADERS if pattern.fullmatch(words)), ("", 0))
    if found in (("", 0), ("time", 1)) and any(key(text) in UNITS for text in _BRACKETS.findall(name)):
        return "time", 1
    return found


def header_unit(name: str) -> str:
    """The unit of time that a header states, as in "Time (h)" or "Cycles to failure"."""
    for text in _BRACKETS.findall(unicodedata.normalize("NFKC", name)):
        if key(text):
            return UNITS.get(key(text), tidy(text))
    words = header_words(name).split()
    if any(word.isdigit() or word in ("k", "thousand", "thousands", "million", "millions") for word in words):
        return ""
    # A lone letter is a unit only at the end, as in "time_h": in "F or S" it is not.
    found = [word for word in words if len(word) > 1] + (words[1:] if len(words) == 2 else [])
    return next((UNITS[word] for word in found if word in UNITS), "")
