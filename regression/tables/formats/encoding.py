"""Bytes to text.

General detectors need a sentence or two. A table may give away its code page by one Greek letter, so each reading
is judged by how likely its characters are in an engineer's table.
"""

import codecs
import re
from contextlib import suppress

from regression.errors import InputError
from regression.notices import Notice, serious
from regression.spelling import format_option
from regression.wording import join_words

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS", "gbk": "GBK", "cp949": "CP949", "cp1251": "Windows-1251"}
_PLAUSIBLE = 0.75  # a reading that scores less may be of a code page that is not tried
_SIGNS = set("°ºª²³µ±×·–—‘’“”…‰§€½¼¾Øø′″−≤≥≦≧√㎜㎝㎡㎏℃①②③④⑤※○●◎△▲□■、。\u00a0\u3000")
# The letters beyond ASCII of each language that a code page serves.
_ALPHABETS = {
    "cp1252": ("äöüßé", "àâçéèêëîïôùûüœ", "áéíóúñü", "áàâãçéêíóôõú", "àçèéìíïòóùúü", "æøåéó", "åäöé", "áéíóúýþæöð"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâî\u0307",),
}
# A byte that is a sign in Windows-1252 is a letter only within a word: Si³a, but not mm³. × and ÷ never are.
_LETTER = rb"[A-Za-z\x8a\x8c\x8e\x9a\x9c\x9e\x9f\xc0-\xd6\xd9-\xf6\xf8-\xff]"
_WORD = re.compile(rb"(?:%b|[\xa3\xb3\xb9\xba\xbe\xbf\xd8](?=[a-z])){2,}" % _LETTER)
_SAMPLE_BYTES = 200_000
_SAMPLE_CHARACTERS = 5000  # beyond ASCII
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1e\ufffd-\uffff]")
_CONTROLS_IF_BINARY = 0.02  # of the characters; random bytes have a tenth
# Frequent in test tables. They tell Japanese from Chinese where a few kanji are valid in both code pages.
_FREQUENT = set(
    "試験体強度荷重径高幅厚長数孔耐力圧縮引張断面積鋼鉄筋比名番号最大破壊径深間隔実値計算平均備考単位"
    "试件编强载直宽长压缩拉钢率称坏验值计备注单混凝土承极限抗剪跨截屈服来源作者"
    "실험체시편번호폭하중강도길이높두께직경지름압축인장전단력응면적철근비콘크리트최대파괴항복변위명칭값평균고재료"
)


def is_binary(content: bytes) -> bool:
    """Tell whether content is a picture, an archive or the like, which no encoding would make text."""
    start = content[:_SAMPLE_BYTES].decode(_detect_unicode(content) or "latin-1", "replace").rstrip("\0")
    return start.startswith("%PDF-") or len(_CONTROL.findall(start)) > _CONTROLS_IF_BINARY * len(start)


def decode(content: bytes, encoding: str | None) -> tuple[str, str, list[Notice]]:
    """Return the text, the name of its encoding, and a warning if that is a doubtful guess."""
    chosen = encoding or _detect_unicode(content)
    if chosen:
        return _decode_as(content, chosen), chosen.upper().removesuffix("-SIG"), []
    try:
        return content.decode("utf-8"), "UTF-8", []
    except UnicodeDecodeError as error:
        if _is_damaged_utf8(content):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"it is UTF-8 but for a stray byte in line {line}. "
                f"Retype that line, or give {format_option('encoding')}."
            ) from None
    return _guess_code_page(content)


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        # Windows writes its own supersets under these names.
        codec = {"shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949"}.get(codecs.lookup(encoding).name, encoding)
        return content.decode(codec).removeprefix("\ufeff")
    except LookupError:
        raise InputError(
            f"there is no encoding '{encoding}'. Try {format_option('encoding', 'utf-8')}, shift-jis, gbk or cp1252."
        ) from None
    except UnicodeError:
        raise InputError(f"it is not {encoding} text. Name its encoding with {format_option('encoding')}.") from None


def _guess_code_page(content: bytes) -> tuple[str, str, list[Notice]]:
    scores = {}
    for codec in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            scores[codec] = _score_text(content.decode(codec), codec)
    if not scores:
        raise InputError(
            f"its encoding is none of UTF-8, {join_words(_CODE_PAGES.values())}. "
            f"Name it with {format_option('encoding')}."
        )
    best = max(scores, key=lambda codec: scores[codec])
    text = content.decode(best)
    if scores[best] >= _PLAUSIBLE:
        return text, _CODE_PAGES[best], _warn_of_other_alphabet(content) if best == "cp1252" else []
    example = next(re.finditer(r"\w{0,10}[^\x00-\x7f]{1,10}\w{0,10}", text))[0]
    message = (
        f"The encoding is a guess: as {_CODE_PAGES[best]}, the file holds '{example}'. "
        "If that is garbled, state the encoding (--encoding), such as cp1250, cp1253 or big5."
    )
    return text, _CODE_PAGES[best], [serious("encoding", message)]


def _warn_of_other_alphabet(content: bytes) -> list[Notice]:
    """Warn if the letters are not those of one Western language, but are those of a Central European one or Turkish.

    A list of authors mixes languages too, so the reading is kept.
    """
    words = _WORD.findall(content[:_SAMPLE_BYTES])

    def is_of_one_language(codec: str) -> bool:
        text = b" ".join(words).decode(codec, "replace").lower()
        letters = {letter for letter in text if not letter.isascii()}
        return any(letters <= set(alphabet) for alphabet in _ALPHABETS[codec])

    if is_of_one_language("cp1252"):
        return []
    for codec in filter(is_of_one_language, _ALPHABETS):
        for word in words:
            read = word.decode("cp1252")
            other = word.decode(codec)
            if read != other:
                message = (
                    f"The encoding is a guess: as Windows-1252, the file holds '{read}'. "
                    f"If that should be '{other}', read it as {codec} (--encoding {codec})."
                )
                return [serious("encoding", message)]
    return []


def _is_damaged_utf8(content: bytes) -> bool:
    """Tell whether most characters beyond ASCII are valid UTF-8, as those of other encodings hardly ever are."""
    text = content.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 4 * stray


def _detect_unicode(content: bytes) -> str | None:
    """Recognise Unicode by its byte order mark, or UTF-16 by a zero in every other byte."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(content[:2000]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _score_text(text: str, codec: str) -> float:
    """Score from 0 to 1 how usual a decoded text's characters beyond ASCII are in an engineer's table."""
    scores = []
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        in_word = (before.isalpha() or after.isalpha()) and len(run[0]) <= 2
        if codec == "cp1251":
            scores += [_score_cyrillic(run[0], before + after)] * len(run[0])
        else:
            scores += [_score_character(character, codec, len(run[0]), in_word) for character in run[0]]
        if len(scores) > _SAMPLE_CHARACTERS:
            break
    return sum(scores) / max(len(scores), 1)


def _score_cyrillic(run: str, neighbours: str) -> float:
    """Score a run of Cyrillic. Other code pages give such letters too, but in mixed case or within Latin words."""
    is_word = re.fullmatch("[А-ЯЁІЇЄ]?[а-яёіїє]+|[кМГ](Н|Па)|№", run) and not re.search("[A-Za-z]", neighbours)
    if is_word:
        return 0.9 if len(run) > 2 else 0.6
    return 0.5 if re.fullmatch("[А-Я]+", run) else 0.1


def _score_character(character: str, codec: str, run: int, in_word: bool) -> float:
    if codec == "cp1252":
        if character in _SIGNS:
            return 0.8 if run <= 2 else 0.1
        is_in_a_word = in_word or (character == "à" and run == 1)  # which is one by itself
        return 0.75 if is_in_a_word and "À" <= character <= "ÿ" and character not in "ÐÞðþ" else 0.1
    if codec == "cp949":
        is_everyday = "가" <= character <= "힣" and len(character.encode("euc_kr")) == 2
        if character in _SIGNS or "Α" <= character <= "ω":
            return 0.85
        return (1.0 if character in _FREQUENT else 0.6) if is_everyday else 0.05
    if "Α" <= character <= "ω" or "ぁ" <= character <= "ー" or character in _FREQUENT:
        return 1.0
    if character in _SIGNS or "！" <= character <= "～":
        return 0.9
    if "ｦ" <= character <= "ﾟ":
        return 0.35 if run > 2 else 0.15
    lead, trail = character.encode(codec, "replace").rjust(2, b"\0")
    # Each code page lists its everyday kanji first.
    everyday = 0x88 <= lead <= 0x98 if codec == "cp932" else 0xB0 <= lead <= 0xD7 and trail >= 0xA1
    return (0.5 if in_word and run == 1 else 0.7) if everyday else 0.05
