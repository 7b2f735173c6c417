"""The reader's vocabulary for headers: what each suggests of its column."""

import re
import unicodedata
from functools import lru_cache

from .words import UNITS, key, pattern, tidy, unaccented

#: Meanings of a header that tell of failure and survival.
STATUSES = ("status", "event", "failed", "survived", "censor")

TRUNCATED = pattern(
    r"\b(l|r|left|right)?trun(c(at\w*|ad[oa]|am\w+|a)?)?(time|age|code|type|[0-9])?\b|troncat|trunkier"
)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNIT_WORDS = [word for word in UNITS if word.endswith(("s", "en", "ge", "km", "ate")) and len(word) > 1]
AGE = (
    "time|times|life|lifetime|lifetimes|duration|ttf|tte|mileage|odometer|distance|follow ?up|runtime|uptime|"
    "zeit|lebensdauer|laufzeit|ausfallzeit|laufleistung|betriebszeit|betriebsdauer|standzeit|temps|durée|"
    "kilométrage|tiempo|duración|kilometraje|tempo|durata|duração|giorni|mesi|cicli|tijd|levensduur|draaiuren|"
    "tid|drifttid|timmar|czas|godziny|время|наработка|часы|时间|時間|寿命|시간|"
    + "|".join(word for word in _UNIT_WORDS if word != "ans")
)
_FAULT = r"(.* )?(fail\w*|fault|defect|damage|death|fracture|primary|main)"
_OF = r"(?: (?:time|age|in|at|of|" + "|".join(UNITS) + "))*"
_NUMBER = r"(n|no|num|number|count|qty)"
#: A meaning, how sure a header that matches is of it, and the pattern. The first match counts.
_HEADERS = [
    (meaning, rank, pattern(text))
    for meaning, rank, text in [
        *[(role, 3, role) for role in ("time", "cause", "count", "entry", "lower")],
        ("truncation", 2, rf".*({TRUNCATED.pattern}).*"),
        ("other", 0, r".*\b(repair|down|lead|cure|dwell|per|rate|stamp|warranty|hz|half)\b.*"),
        ("entry", 2, rf"(.* at )?(late |delayed )?(entry|enter|entered){_OF}|t ?start"),
        ("entry", 2, rf"(age|{AGE}) (entry|in at entry)"),
        ("entry", 2, rf"(age|{AGE}) (at|when) first (observ\w+|seen|monitored)"),
        ("lower", 2, rf"(time |interval )?(lower|left)( bound| limit| endpoint)?{_OF}|interval start{_OF}"),
        ("lower", 2, rf"(last|previous) (inspect\w*|ok|good|seen ok|seen working|known good){_OF}"),
        ("upper", 2, rf"(time |interval )?(upper|right)( bound| limit| endpoint)?{_OF}|interval end{_OF}"),
        ("upper", 2, rf"(end|stop|to|t ?stop|time ?2){_OF}"),
        ("from", 2, rf"(start|begin|from|time ?1|t ?0){_OF}|(age|{AGE}) at (start|install\w*)"),
        ("count", 2, rf"({_NUMBER}( of \w+)?|units) (at|with|in) ((this|that|each|the same) \w+|time)"),
        ("time", 2, rf"(age|{AGE}) (to|at|until|till|before|of) .*|state end time.*"),
        (
            "cause",
            2,
            rf"((.* )?causes?|({_FAULT} )?(modes?|mechanism))( (of \w+|code|id|name|type|no|number))?",
        ),
        ("cause", 2, r"(fail\w*|fault|defect|event) (type|code|reason|category)|type of (failure|event)"),
        ("cause", 2, r"\w*ursache|ausfallart|fehlerart|causa( de \w+)?|modo( de \w+)?|mode de \w+|failcode"),
        ("cause", 2, r"failuremode|failmode|etype|failed (part|component)"),
        ("cause", 1, r"subset id( 1)?|(.* )?reason( for \w+)?|fault|defect|fm|(failure|fault) desc\w*"),
        ("cause", 1, r"(ausfall|fehler|schadens)(modus|bild|grund|art|mechanismus)|cause de( la)? \w+"),
        (
            "cause",
            1,
            r"(causa|modo|modalità|tipo|type) d\w{1,4} (fall[oa]|falha|guasto|panne|défaillance|avería)",
        ),
        ("cause", 1, r"\w*(oorzaak|orsak|årsag|årsak)|faal(wijze|modus)|felmod|(przyczyna|причина)( \w+)?"),
        ("cause", 1, r"вид отказа|(故障|失效)(モード|模式|原因)|原因"),
        (
            "count",
            2,
            r"n|counts|qty|quantity|freq|frequency|anzahl|quantité|cantidad|number in (state|group)",
        ),
        ("count", 2, rf"{_NUMBER}( of)? (units|items|parts)( observed)?|unit count|times (observed|seen)"),
        ("count", 1, r"number|num|units|weight|weights|wt"),
        ("time", 2, rf"(.* )?({AGE})( .*)?|[a-z]{{1,4}}time|t|(exit|failure) age|exit|hr"),
        ("time", 1, r"age|day|week|month|hour|cycle|cycle count|survival|usage|strength|load|x"),
        ("censor", 2, r"(.* )?(cens|censor|censoring|cnsr)( (code|flag|indicator|status|type|id|kind))?"),
        ("censor", 2, r"(.* )?(zensierung\w*|zensur\w*|censure|censura|censurering|cenzurowani\w)"),
        ("censor", 1, r"c"),
        (
            "survived",
            2,
            r"(.* )?(censored|suspended|suspensions?|survived|survivors?|alive|running|zensiert)",
        ),
        (
            "survived",
            2,
            r"(.* )?(not failed|unfailed|censurés|censurad[oa]s|suspensiones|suspensões|zensierte)",
        ),
        ("failed", 2, r"(.* )?(fail|failed|failures?|dead|deaths?|died|observed|events|ausgefallen)"),
        ("failed", 2, r"(event|fail\w*|death) (flag|indicator|occurred)"),
        ("failed", 1, r"(.* )?(ausfälle|ausfall|défaillances?|pannes?|fall[oa]s?|falhas?|guast[oi]|отказы?)"),
        (
            "status",
            2,
            r"(.* )?(status|state)( (code|f or s|f s))?|f?u?stat(us)?|f (or )?s|zustand|estado|état",
        ),
        ("status", 1, r"statut|stato|toestand|stan|статус|состояние|状态|状態|상태"),
        ("event", 2, r"event|outcome|result|delta"),
        ("event", 1, r"ereignis|événement|evento"),
        ("unit", 0, r"(system|unit|serial|machine|engine|asset|subject|patient)( (id|no|number))?|id|s ?n"),
        (
            "other",
            0,
            r"(.* )?(group|sex|gender|batch|lot|site|plant|supplier|vendor|model|treatment|trt|arm)",
        ),
        ("other", 0, r"(.* )?(notes?|comments?|remarks?|name|id|temp\w*|volt\w*|stress|location|design)"),
        ("other", 0, rf"(operator|technician|inspector|tester|shift|rig|lab|customer|region)( {_NUMBER})?"),
    ]
]
STARTS = re.compile(
    r"\b(install|start|begin|in service|ship|sold|sale|commission|purchas|deliver|from|entry|enrol|fitted|"
    r"diagnos|einbau|inbetrieb)"
)
ENDS = re.compile(r"\b(remov|end|fail|return|stop|last|exit|death|event|replac|claim|to\b|out\b|aus[bf])")
#: Words of a header that speak of survivors, and otherwise of failures.
_OF_SURVIVORS = pattern(
    r"(?<!un)(cens[ou]r|cenzur|zensier)|suspen|sospe|surviv|sobreviv|superviv|überleb|durchläuf|running|"
    r"intac?k?t|\b(un|(not|no|non) )(fail|crack|defe|broke)|"
    r"\b(no|non|nicht|ohne|sans|sin|sem) (aus|défa|fal)|withdr|\b(ok|good|pass\w*)\b|"
    r"\bworking|\balive|en service|in betrieb|цензур|删失|打ち?切"
)
_OF_FAILURES = pattern(
    r"fail|\bdead|death|died|event|defe[ckit]|crack|broken|ausf[aä]ll|ausgefall|défaill|panne|\bfall[oa]|"
    r"falh|avería|guast|uitval|storing|\bfel\b|awari|uszkodz|отказ|故障|失效"
)


def header_words(name: str) -> str:
    """A header as plain lower-case words, without what stands in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", _BRACKETS.sub(" ", unaccented(name[:200])))
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@lru_cache(maxsize=4096)
def meaning(name: str) -> tuple[str, int]:
    """What a header suggests of its column, and how strongly, from 0 to 3; "" if it is not known."""
    words = header_words(name)
    if re.search(r"(hz|bpm|°\s*[cf]|/\s*min)\s*[)\]]", name.casefold()):
        return "other", 0
    found = next(((sense, rank) for sense, rank, form in _HEADERS if form.fullmatch(words)), ("", 0))
    if found in (("", 0), ("time", 1)) and any(key(text) in UNITS for text in _BRACKETS.findall(name)):
        return "time", 1
    return found


def side(name: str) -> str:
    """Which units a header speaks of: "failed", "survived", or "" if neither."""
    words = header_words(name)
    if _OF_SURVIVORS.search(words):
        return "survived"
    return "failed" if _OF_FAILURES.search(words) else ""


def header_unit(name: str) -> str:
    """The unit of time that a header states, as in "Time (h)" or "Thousands of cycles"."""
    words = header_words(name).split()
    for text in _BRACKETS.findall(unicodedata.normalize("NFKC", name)):
        multiple = key(text).removeprefix("in").replace("×", "x").replace(",", "")
        if multiple in _MULTIPLES and multiple != "k":
            words.append(multiple)
        elif key(text) and ":" not in text:
            return UNITS.get(key(text), tidy(text))
    # A number or a K may also be a stress, as in "Hours at 1000 rpm".
    numbers = [word for word in words if word.isdigit() or word == "k"]
    if numbers and (len(words) > 2 or numbers[0] not in _MULTIPLES):
        return ""
    # A lone letter is a unit only at the end, as in "time_h": in "F or S" it is not.
    found = [word for word in words if len(word) > 1] + (words[1:] if len(words) == 2 else [])
    unit = next((UNITS[word] for word in found if word in UNITS), "")
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    return " ".join([*multiples, unit]) if unit else ""


_MULTIPLES = {
    word: multiple
    for multiple, words in {
        "hundred": "hundred hundreds x100",
        "thousand": "thousand thousands tausend k 1000 1000s x1000",
        "million": "million millions millionen",
    }.items()
    for word in words.split()
}
_HOW_MANY = (
    "n|no|nr|nb|nbr|nbre|nro|num|number|count|counts|qty|quantity|amount|total|anzahl|anz|zahl|nombre|quantité|"
    "qté|número|cantidad|cant|quantidade|qtd|qtde|quantità|aantal|antal|antall|liczba|ilość|počet|число|"
    "количество|кол во|how many"
)
_UNITS_COUNTED = (
    "units|items|parts|pieces|pcs|specimens|samples|devices|components|systems|machines|cases|observations|"
    "obs|subjects|patients|animals|mice|rats|individuals|vehicles|einheiten|teile|proben|prüflinge|geräte|"
    "unités|pièces|appareils|unidades|piezas|equipos|peças|itens|unità|pezzi|eenheden|enheter|sztuk|изделий"
)
_PRODUCTS = "motors|engines|pumps|fans|relays|tubes|lamps|bulbs|circuits|chips|boards|drives|disks|batteries"
_COUNT = pattern(
    rf"({_HOW_MANY}) (\w{{1,3}} )?({_UNITS_COUNTED}|{_PRODUCTS})( observed| in \w+)?|"
    rf"({_UNITS_COUNTED}) (in|per) (\w+ )?(group|row|class|interval)|"
    r"(item|part|piece|specimen|device|case) count|(样品|样本|产品|设备|試料)数量?|group size|multiplicity|"
    r"frequencies|number observed|pcs|pieces|qnty|qte|anz|stück|stk|stückzahl|stueckzahl|"
    r"menge|häufigkeit|haeufigkeit|effectifs?|fréquence|frecuencia|unidades|quantidade|qtde?|frequência|"
    r"quantità|frequenza|pezzi|aantal|antall?|liczba|ilość|sztuk|počet|lukumäärä|määrä|kpl|darab(szám)?|adet|"
    r"jumlah|количество|кол во|число|数量|個数|个数|台数|件数|度数|频数|수량|개수"
)
_COUNTING = pattern(
    rf"({_HOW_MANY}|of|stückzahl) .+|.+ (count|counts|qty|quantity|freq|frequency|anzahl|sayısı|száma|määrä)|"
    rf"nombre|número|number|num|nb|\w+(anzahl|数量?)|{_UNITS_COUNTED}"
)
_SOME_UNITS = pattern(rf"({_UNITS_COUNTED}) .+|.+ ({_UNITS_COUNTED})")
#: What is counted or measured of one unit, and what names one.
_OF_ONE_UNIT = pattern(
    r"\b(nodes?|nodal|lymph\w*|\w*knoten|gangli\w+|linfonod\w+|tumou?r\w*|lesions?|metasta\w+|child\w*|"
    r"kinder|enfants|hijos|sibl\w+|pregnan\w+|parity|visits?|doses?|drugs|cigar\w+|comorb\w+|prior|previous|"
    r"earlier|repar\w+|repairs?|overhauls?|services|starts|stops|shifts|inspections|owners|users|stages?|"
    r"grades?|score|serial|série|serien\w*)\b|\w (no|nr|number|id)$|nummer$|"
    r"\b(level|class|age|alter|edad|year|lot|lote|batch|charge|position|socket|slot|channel|rig|station|line)$"
)
#: Parts that are counted within one unit as often as they are the units.
_OF_EITHER = pattern(r"\b(cylind\w+|zylinder|cilindr\w+|poles|phases|layers|teeth|blades|cores|axles)\b")
_WEIGHT = pattern(r"(\w+ )?(w|wt|wts|wgt|f?weights?|gewichte?|gewichtung|poids|pesos?|pondération)")


def count_hint(name: str) -> str:
    """What a header says of a column of whole numbers.

    "count" if they are numbers of units, "counting" if they count something, "parts" if that may be parts of
    one unit, "weight" if they may be case weights, "no" if they describe one unit, and "" if it does not say.
    """
    words = header_words(name)
    if _COUNT.fullmatch(words):
        return "count"
    if _OF_ONE_UNIT.search(words) or (header_unit(name) and not _COUNTING.fullmatch(words)):
        return "no"
    if _WEIGHT.fullmatch(words):
        return "no" if _BRACKETS.search(name) else "weight"
    counting = _COUNTING.fullmatch(words) or (words and "#" in name[:1])
    if _OF_EITHER.search(words):
        return "parts" if counting else ""
    if counting or (side(name) and _SOME_UNITS.fullmatch(words)):
        return "counting"
    return "no" if meaning(name)[0] in ("other", "unit") and "per" not in words.split() else ""
