//! Bytes to text: byte-order marks, UTF-16 and legacy code pages.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result, refuse};

/// The encoding of a name such as `latin1`, or of a code page as Windows and `.cpg` files number them.
pub(crate) fn named(name: &str) -> Option<&'static Encoding> {
    let name = name.trim().to_ascii_lowercase();
    let page = name.trim_start_matches("ansi").trim_start_matches("cp").trim();
    let label = match page {
        "65001" | "utf-8-sig" => "utf-8".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        "866" => "ibm866".to_owned(),
        "latin-1" => "latin1".to_owned(),
        "macroman" | "mac-roman" => "macintosh".to_owned(),
        _ if page.starts_with("8859") => format!("iso-8859-{}", page[4..].trim_start_matches(['-', '_'])),
        _ if page.parse::<u16>().is_ok() => format!("windows-{page}"),
        _ => name,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// The encoding that the user asked for.
pub(crate) fn stated(name: Option<&str>) -> Result<Option<&'static Encoding>> {
    let unknown = |name| {
        Error::usage(format!("`{name}` is not a known encoding; try utf-8, windows-1252 or shift_jis"))
    };
    name.map(|name| named(name).ok_or_else(|| unknown(name))).transpose()
}

/// The likeliest code page of text that is not UTF-8. The warning says that it is a guess.
pub(crate) fn guess(bytes: &[u8], warnings: &mut Vec<Message>) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(100);
    detector.feed(&bytes[start..bytes.len().min(start + (1 << 20))], false);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    warnings.push(message!(
        format!("the text is not UTF-8 and was read as {}; ", encoding.name()),
        "if letters look wrong, name the code page with ",
        Part::option("encoding")
    ));
    encoding
}

/// Whether text is UTF-8 but for a few stray bytes. A code page hits valid sequences only by chance.
pub(crate) fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count();
        stray += chunk.invalid().len();
    }
    valid >= 3 * stray
}

/// UTF-8 in which each stray byte is taken for a Western letter.
fn mend(bytes: &[u8], warnings: &mut Vec<Message>) -> String {
    let line = bytes[..Encoding::utf8_valid_up_to(bytes)].split(|byte| *byte == b'\n').count();
    warnings.push(
        format!("some bytes, first on line {line}, are not UTF-8 and were read as windows-1252").into(),
    );
    let stray = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), stray(chunk.invalid())]).collect()
}

/// One spelling for an accented letter, which macOS may store as a letter and an accent.
pub(crate) fn composed(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.nfc().collect() }
}

/// UTF-16 without a byte-order mark shows in the zero half of each Latin letter and digit.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(2000)];
    let zeros = |offset: usize| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > start.len() / 4 && even < odd / 8 + 1 => Some(UTF_16LE),
        (even, odd) if even > start.len() / 4 && odd < even / 8 + 1 => Some(UTF_16BE),
        _ => None,
    }
}

/// The text of a whole file. A byte-order mark outranks the stated encoding.
pub(crate) fn decode(
    bytes: Vec<u8>,
    stated: Option<&'static Encoding>,
    warnings: &mut Vec<Message>,
) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        refuse!("the text is UTF-32; save it as UTF-8");
    }
    let known =
        Encoding::for_bom(&bytes).map(|(marked, _)| marked).or(stated).or_else(|| unmarked_utf16(&bytes));
    let mut text = if known.unwrap_or(UTF_8) == UTF_8 && Encoding::utf8_valid_up_to(&bytes) == bytes.len() {
        String::from_utf8(bytes).map_err(Error::damaged)?
    } else if known.is_none() && is_mostly_utf8(&bytes) {
        mend(&bytes, warnings)
    } else {
        let encoding = known.unwrap_or_else(|| guess(&bytes, warnings));
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes);
        if malformed {
            let line = text.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
            let problem =
                format!("line {line} is not {} text; the file is damaged, or needs ", encoding.name());
            return Err(Error::data(message!(problem, Part::option("encoding"))));
        }
        text.into_owned()
    };
    // Old Windows programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if let Some((before, _)) = text.split_once('\0') {
        let line = before.matches('\n').count() + 1;
        refuse!(
            "line {line} holds a zero byte, so the file is damaged, or is neither text nor a known format"
        );
    }
    Ok(text)
}
