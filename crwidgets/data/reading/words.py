"""The reader's vocabulary for cells: what outcomes and units are usually called.

No list is complete. A word that is known saves a question; the structure of the table guards the rest.
"""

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
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        return str(int(number) if number.is_integer() else number)
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def key(value: object) -> str:
    """What is left of a cell when case, spacing and the spelling of a code are set aside; "" if missing."""
    text = unicodedata.normalize("NFKC", tidy(value)).casefold().replace(" ", "")
    if re.fullmatch(r"[0-9]+[.,]0+|0+|[0-9]([.,][0-9]+)?e\+[0-9]{1,2}", text):
        return tidy(float(text.replace(",", ".")))
    return "" if text in MISSING else text.rstrip(".")


def unaccented(text: str) -> str:
    """Text without its accents."""
    if text.isascii():
        return text
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter)
    )


def pattern(text: str) -> re.Pattern[str]:
    """Compile a pattern, written with its accents, for text that has lost them."""
    return re.compile(unaccented(text))


def word_set(text: str) -> frozenset[str]:
    """Each word, with and without accents, and with its underscores also left out and written as hyphens."""
    spellings = f"{text} {unaccented(text)}".casefold().split()
    return frozenset(word.replace("_", joint) for word in spellings for joint in ("_", "-", ""))


MISSING = word_set("- -- --- – — * . • n/a #n/a <na> nan nat null")
#: Missing values to R and Python, but possible names of a cause.
NOTHING = word_set("na none nil")
BLANKS = NOTHING | {""}
INFINITE = word_set("inf +inf -inf infinity +infinity -infinity ∞ +∞ -∞")
SURVIVED = word_set(
    "censored censor cens right_censored suspended suspension suspend susp survived survivor surviving "
    "running still_running working still_working operating operational in_service in_use active alive ok "
    "intact unfailed not_failed no_failure non_failure no_fail no_event event_free run_out pass passed "
    "lost_to_follow_up still_in_service still_operating still_alive in_operation did_not_fail "
    "zensiert intakt in_betrieb läuft läuft_noch überlebt durchläufer nicht_ausgefallen i.o suspendiert "
    "censuré censurée censure suspendu en_service en_marche en_fonctionnement survivant "
    "censurado censurada suspendido suspensión en_servicio funcionando en_funcionamiento superviviente "
    "suspenso suspensão em_operação em_serviço em_funcionamento censurato sospeso funzionante in_servizio "
    "gecensureerd in_bedrijf censurerad censureret sensurert i_drift cenzurowany cenzurowane ucięty sprawny "
    "ucięte цензурировано цензурирован исправен работает 删失 截尾 打ち切り 打切り 正常 稼働中 중도절단"
)
#: Words that say that a unit failed and nothing of why.
FAILED = word_set(
    "f fail failed failure event exact observed uncensored complete broken not_censored exact_failure "
    "ausfall ausgefallen exakt unzensiert défaillance défaillant panne en_panne exacte fallo falla fallado "
    "exacto exacta avería falha falhou exato exata guasto esatto gefaald uitgevallen uitval awaria "
    "uszkodzony отказ 失效 故障 고장"
)
#: Failures in a status column, but causes in their own right beside others.
DIED = word_set("d dead death died deceased")
SURVIVED_LETTERS = word_set("s c rc +")
UNIDENTIFIED = word_set(
    "unknown unk ? ?? ??? undetermined unidentified not_known not_determined unknown_cause cause_unknown "
    "masked tbd unbekannt inconnu inconnue desconocido desconocida desconhecido desconhecida sconosciuto "
    "sconosciuta onbekend okänd nieznana nieznany неизвестно 不明 未知"
)
YES = word_set("1 true t yes y x ✓ ✔ ja oui si sí wahr vrai sim tak да 是")
NO = word_set("0 false no n nein non falsch faux não nee nej nie нет 否")

_UNITS = {
    "hours": "h hr hrs hour hours std stunden betriebsstunden heures horas ore uren timmar godziny часы",
    "days": "d day days tage jours dias días giorni dagen dagar dni дни",
    "weeks": "wk wks week weeks wochen semaines semanas settimane weken",
    "months": "mo mos month months monate mois meses mesi maanden",
    "years": "y yr yrs year years jahre ans années annees años anos anni jaren",
    "minutes": "min mins minutes",
    "seconds": "s sec secs seconds",
    "cycles": "cyc cycle cycles zyklen lastwechsel ciclos cicli cycli cykler cykle",
    "thousand cycles": "kcycles kilocycles",
    "million cycles": "megacycles",
    "km": "km kms kilometers kilometres kilometer kilometros",
    "miles": "mi miles",
    "revolutions": "rev revs revolutions",
    "operations": "operations actuations",
}
UNITS = {word: unit for unit, words in _UNITS.items() for word in words.split()}


@lru_cache(maxsize=4096)
def letters(name: str) -> str:
    """The letters and digits of a cell's key, without accents."""
    return re.sub(r"[\W_]", "", unaccented(name[:200]))


_NOT = (
    "no|not|non|none|never|without|zero|kein|keine|keinen|ohne|nicht|sans|aucun|aucune|pasde|pas|sin|ningún|"
    "ninguna|ninguno|sem|não|nenhum|nenhuma|nessun|nessuna|nessuno|senza|geen|zonder|niet|ingen|inget|inga|"
    "ikke|ej|utan|uden|ei|brak|bez|nie|žádná|žádný|nincs|нет|без|не|无|無|未"
)
_FAULT = (
    r"fault|fail|defe[ckist]|damage|problem|trouble|error|issue|broke|breakdown|fehler|ausf[aä]ll|ausgefallen|"
    r"schaden|störung|défaut|défaill|panne|fall[oa]|falh|avería|avaria|daño|guast|difett|anomal|storing|fout|"
    r"fel|fejl|feil|vika|usterk|awari|uszkodz|poruch|závad|hiba|отказ|дефект|неисправ|故障|失效|異常|异常"
)
_NO_FAULT = pattern(
    rf"({_NOT})({_FAULT})\w{{0,5}}?(yet|observed|seen)?|({_FAULT})\w{{0,2}}(free|less|frei|los|なし|無し|없음)|"
    r"ohnebefund|arızayok"
)
_NOT_FOUND = pattern(
    r"nff|ntf|ndf|npf|cnd|nfi|neof|rtok|ras|kff|retestok|testedok|noevidenceof\w+|"
    r"(couldnot|cannot|unableto)(duplicate|reproduce)\w*|"
    rf"({_NOT})({_FAULT}).+|({_FAULT})\w*?({_NOT})(found|confirmed|verified|reproduc\w+)|rienàsignaler|"
    r".*(?<!un)censor.*|.*suspended.*|.*notfail.*|.*nofail.*|still.*|surviv.*|.*zensiert.*|censur.*|"
    r"nothing\w+|un(damaged|broken|affected|cracked)|"
    r"(endof|completed?)(test|study|trial)|test(end|ended|stopped|complete|completed|terminated)"
)
_LASTED = pattern(
    r"^surviv|unfailed|(not|no|without)fail|^(right)?censored|^suspended|"
    r"still(running|working|operat|inservice)"
)
_NONE = pattern(rf"{_NOT}|na|nil|nothing|notapplicable|néant|rien|nada|niente|nichts|keiner|なし|없음|yok")


def is_sheet_error(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, such as #REF! or #NAME?."""
    return re.fullmatch(r"#[a-z/0_]+[!?]", text, re.IGNORECASE) is not None


def says_survived(name: str) -> bool:
    """Whether a cell's key says that the unit did not fail, as "running" and "no fault" do."""
    if name in SURVIVED or letters(name) in SURVIVED:
        return True
    return _NO_FAULT.fullmatch(letters(name)) is not None and not name.endswith("found")


def describes_survivor(text: str) -> bool:
    """Whether the key of a legend's entry, which may be a whole phrase, says that the unit did not fail."""
    return says_survived(text) or (_LASTED.search(letters(text)) is not None and not text.endswith("found"))


def may_say_survived(name: str) -> bool:
    """Whether a cell's key may be a cause or may mark a survivor, as "no fault found" may."""
    return _NOT_FOUND.fullmatch(letters(name)) is not None


def says_none(name: str) -> bool:
    """Whether a cell's key says "none", in whichever language."""
    return _NONE.fullmatch(letters(name)) is not None
