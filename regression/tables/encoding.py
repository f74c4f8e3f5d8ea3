"""Bytes to text.

General detectors need a sentence or two. A table may give away its code page by one Greek letter, so each reading
is judged by how likely its characters are in an engineer's table.
"""

import codecs
import re

from regression.errors import InputError
from regression.spelling import spelled

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS", "gbk": "GBK"}
_SIGNS = set("°²³µ±×·–—‘’“”…‰§€½¼¾Øø′″−≤≥≦≧√㎜㎝㎡㎏℃①②③④⑤※○●◎△▲□■、。\u00a0\u3000")
# Frequent in test tables. They tell Japanese from Chinese where a few kanji are valid in both code pages.
_FREQUENT = set(
    "試験体強度荷重径高幅厚長数孔耐力圧縮引張断面積鋼鉄筋比名番号最大破壊径深間隔実値計算平均備考単位"
    "试件编强载直宽长压缩拉钢率称坏验值计备注单混凝土承极限抗剪跨截屈服来源作者"
)


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    chosen = encoding or _marked(content)
    if chosen:
        try:
            # Windows writes its own supersets under these names.
            codec = {"shift_jis": "cp932", "gb2312": "gbk"}.get(codecs.lookup(chosen).name, chosen)
            return content.decode(codec).removeprefix("\ufeff"), chosen.upper().removesuffix("-SIG")
        except LookupError:
            raise InputError(
                f"there is no encoding '{chosen}'. Try {spelled('encoding', 'utf-8')}, shift-jis, gbk or cp1252."
            ) from None
        except UnicodeError:
            raise InputError(f"it is not {chosen} text. Name its encoding with {spelled('encoding')}.") from None
    texts = {}
    for codec in ("utf-8", *_CODE_PAGES):
        try:
            texts[codec] = content.decode(codec)
        except UnicodeDecodeError as error:
            if codec == "utf-8" and _is_damaged_utf8(content):
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"it is UTF-8 but for a stray byte in line {line}. Retype that line, or give {spelled('encoding')}."
                ) from None
            continue
        if codec == "utf-8":
            return texts[codec], "UTF-8"
    if not texts:
        raise InputError(
            f"its encoding is not UTF-8, Shift-JIS, GBK or Windows-1252. Name it with {spelled('encoding')}."
        )
    best = max(texts, key=lambda codec: _plausibility(texts[codec], codec))
    return texts[best], _CODE_PAGES[best]


def _is_damaged_utf8(content: bytes) -> bool:
    """Other encodings hardly ever pass for UTF-8 by chance."""
    text = content.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 4 * stray


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + len(content[:2000]) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _plausibility(text: str, codec: str) -> float:
    scores = []
    for found in re.finditer(r"[^\x00-\x7f]+", text):
        before, after = text[found.start() - 1 : found.start()], text[found.end() : found.end() + 1]
        in_word = (before.isalpha() or after.isalpha()) and len(found[0]) <= 2
        scores += [_likelihood(character, codec, len(found[0]), in_word) for character in found[0]]
        if len(scores) > 5000:
            break
    return sum(scores) / max(len(scores), 1)


def _likelihood(character: str, codec: str, run: int, in_word: bool) -> float:
    if codec == "cp1252":
        if character in _SIGNS:
            return 0.8 if run <= 2 else 0.1
        return 0.75 if in_word and "À" <= character <= "ÿ" and character not in "ÐÞðþ" else 0.1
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
