//! Bytes to text: byte-order marks, UTF-16 and legacy code pages.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use unicode_normalization::UnicodeNormalization;
use yore::code_pages as dos;

use crate::error::{Error, Result, refuse};

/// An encoding of text.
#[derive(Debug, Clone, Copy)]
pub(crate) enum CodePage {
    /// One of those that the web knows.
    Web(&'static Encoding),
    /// One of MS-DOS's, with its name.
    Dos(&'static str, Decoder),
}

type Decoder = fn(&[u8]) -> Cow<str>;

const DOS_PAGES: [(&str, Decoder); 11] = [
    ("cp437", |bytes| dos::CP437.decode(bytes)),
    ("cp737", |bytes| dos::CP737.decode(bytes)),
    ("cp850", |bytes| dos::CP850.decode(bytes)),
    ("cp852", |bytes| dos::CP852.decode(bytes)),
    ("cp855", |bytes| dos::CP855.decode(bytes)),
    ("cp857", |bytes| dos::CP857.decode_lossy(bytes)),
    ("cp860", |bytes| dos::CP860.decode(bytes)),
    ("cp861", |bytes| dos::CP861.decode(bytes)),
    ("cp862", |bytes| dos::CP862.decode(bytes)),
    ("cp863", |bytes| dos::CP863.decode(bytes)),
    ("cp865", |bytes| dos::CP865.decode(bytes)),
];

impl CodePage {
    pub(crate) fn name(self) -> &'static str {
        match self {
            CodePage::Web(encoding) => encoding.name(),
            CodePage::Dos(name, _) => name,
        }
    }

    pub(crate) fn is_ascii_compatible(self) -> bool {
        !matches!(self, CodePage::Web(encoding) if !encoding.is_ascii_compatible())
    }

    /// The text, and whether any of the bytes were not in this encoding.
    pub(crate) fn decode(self, bytes: &[u8]) -> (Cow<'_, str>, bool) {
        match self {
            CodePage::Web(encoding) => encoding.decode_without_bom_handling(bytes),
            CodePage::Dos(_, decode) => (decode(bytes), false),
        }
    }
}

/// The encoding of a name such as `latin1`, or of a code page as Windows and `.cpg` files number them.
pub(crate) fn named(name: &str) -> Option<CodePage> {
    let name = name.trim().to_ascii_lowercase();
    let page = ["ansi", "oem", "ibm", "cp"]
        .iter()
        .fold(name.as_str(), |page, prefix| page.trim_start_matches(prefix));
    let page = page.trim_matches([' ', '-', '_']);
    if let Some(&(name, decode)) = DOS_PAGES.iter().find(|(name, _)| name[2..] == *page) {
        return Some(CodePage::Dos(name, decode));
    }
    let label = match page {
        "65001" | "utf-8-sig" => "utf-8".to_owned(),
        "932" => "shift_jis".to_owned(),
        "936" => "gbk".to_owned(),
        "949" => "euc-kr".to_owned(),
        "950" => "big5".to_owned(),
        "866" => "ibm866".to_owned(),
        "latin-1" => "latin1".to_owned(),
        "10007" => "x-mac-cyrillic".to_owned(),
        "10000" | "macroman" | "mac-roman" => "macintosh".to_owned(),
        _ if page.starts_with("8859") => format!("iso-8859-{}", page[4..].trim_start_matches(['-', '_'])),
        _ if page.parse::<u16>().is_ok() => format!("windows-{page}"),
        _ => name,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).map(CodePage::Web)
}

/// The encoding that the user asked for.
pub(crate) fn stated(name: Option<&str>) -> Result<Option<CodePage>> {
    let unknown = |name| {
        Error::usage(format!("`{name}` is not a known encoding; try utf-8, windows-1252 or shift_jis"))
    };
    name.map(|name| named(name).ok_or_else(|| unknown(name))).transpose()
}

/// The likeliest code page of text that is not UTF-8. The warning says that it is a guess.
pub(crate) fn guess(bytes: &[u8], warnings: &mut Vec<Message>) -> CodePage {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let start = Encoding::ascii_valid_up_to(bytes).saturating_sub(100);
    detector.feed(&bytes[start..bytes.len().min(start + (1 << 20))], false);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    warnings.push(message!(
        format!("the text is not UTF-8 and was read as {}; ", encoding.name()),
        "if letters look wrong, name the code page with ",
        Part::option("encoding")
    ));
    CodePage::Web(encoding)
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
    stated: Option<CodePage>,
    warnings: &mut Vec<Message>,
) -> Result<String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        refuse!("the text is UTF-32; save it as UTF-8");
    }
    let marked = Encoding::for_bom(&bytes).map(|(marked, _)| CodePage::Web(marked));
    let known = marked.or(stated).or_else(|| unmarked_utf16(&bytes).map(CodePage::Web));
    let may_be_utf8 = known.is_none_or(|page| page.name() == UTF_8.name());
    let mut text = if may_be_utf8 && Encoding::utf8_valid_up_to(&bytes) == bytes.len() {
        String::from_utf8(bytes).map_err(Error::damaged)?
    } else if known.is_none() && is_mostly_utf8(&bytes) {
        mend(&bytes, warnings)
    } else {
        let encoding = known.unwrap_or_else(|| guess(&bytes, warnings));
        let (text, malformed) = encoding.decode(&bytes);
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
