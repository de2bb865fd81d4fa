//! The grammar, and what a caller can take from a parsed text.

use super::order::{Member, Sorter};
use super::paths::{NOWHERE, Name, Paths, TOP};
use super::rope::{Buffer, Rope, STEP, Stretch, cut, make_room};
use super::string::{self, Cursor};
use super::{Fault, Kind, Status, flag, number};

const LARGE_MEMBERS: usize = 10_000;
const LARGE_DEPTH: usize = 64;

/// The value at one of the caller's paths.
#[derive(Clone, Copy, Default)]
pub struct Found {
    pub kind: Kind,
    /// Its text in the source.
    pub span: [u32; 2],
    /// Its canonical text. Unless it is the outermost value, its member starts with the piece `canonical.first`.
    pub canonical: Stretch,
}

/// An array or object that is open.
#[derive(Clone, Copy)]
struct Frame {
    /// Its node in the caller's paths.
    node: u32,
    /// Where its members start in `Parser::members`, or `ARRAY`.
    members: u32,
}

const ARRAY: u32 = u32::MAX;

#[derive(Default)]
pub struct Parser {
    rope: Rope,
    frames: Vec<Frame>,
    /// Of every open object.
    members: Vec<Member>,
    sorter: Sorter,
    /// By node.
    found: Vec<Found>,
}

impl Parser {
    /// Returns the text's flags. Only arrays and objects count towards `max_depth`.
    pub fn parse(&mut self, source: &[u8], paths: &Paths, max_depth: usize) -> Result<u8, Fault> {
        self.reset(source.len(), paths);
        let Self { rope: Rope { text: room, pieces }, frames, members, sorter, found } = self;
        let (mut text, found) = (&mut room[..], &mut found[..]);
        let mut at = Cursor { read: 0, write: 0 };
        let mut flags = 0;
        let mut node = TOP;
        if next_token(source, &mut at) == 0 && at.read == source.len() {
            return Err(Status::Blank.at(0));
        }
        loop {
            // A value starts here. It is either read whole, or opened.
            let token = next_token(source, &mut at);
            found[node].span[0] = at.read as u32;
            found[node].canonical = Stretch { start: at.write as u32, first: pieces.len() as u32 - 1, last: 0 };
            let mut kind = match token {
                b'"' if string::copy(source, text, &mut at)? & string::ESCAPES == 0 => Kind::String,
                b'"' => Kind::EscapedString,
                b'{' | b'[' => {
                    if frames.len() >= max_depth {
                        return Err(Status::TooDeep.at(at.read));
                    }
                    flags |= if frames.len() >= LARGE_DEPTH { flag::LARGE } else { 0 };
                    copy_token(token, text, &mut at);
                    let closer = token + 2;
                    if next_token(source, &mut at) == closer {
                        copy_token(closer, text, &mut at);
                        if token == b'{' { Kind::Object } else { Kind::Array }
                    } else {
                        let members = if token == b'{' { members.len() as u32 } else { ARRAY };
                        frames.push(Frame { node: node as u32, members });
                        Kind::Absent
                    }
                }
                b't' => copy_word(b"true", source, text, &mut at).and(Ok(Kind::True))?,
                b'f' => copy_word(b"false", source, text, &mut at).and(Ok(Kind::False))?,
                b'n' => copy_word(b"null", source, text, &mut at).and(Ok(Kind::Null))?,
                _ => {
                    let number = number::scan(source, at.read)?;
                    let length = number.end - at.read;
                    if number.is_canonical && at.read + STEP <= source.len() && length <= STEP {
                        text[at.write..at.write + STEP].copy_from_slice(&source[at.read..at.read + STEP]);
                        at = at.advanced(length);
                    } else {
                        let (write, lost) = write_number(source, at, &number, room)?;
                        (text, at) = (&mut room[..], Cursor { read: number.end, write });
                        flags |= if lost { flag::LOST_DIGITS } else { 0 };
                    }
                    if number.is_digits { Kind::Digits } else { Kind::Number }
                }
            };

            // A whole value is followed by a comma, or ends its container, which is then a whole value too.
            while kind != Kind::Absent {
                let value = &mut found[node];
                (value.kind, value.span[1], value.canonical.last) = (kind, at.read as u32, pieces.len() as u32 - 1);
                let token = next_token(source, &mut at);
                let Some(&frame) = frames.last() else {
                    cut(pieces, at.write);
                    return if at.read == source.len() { Ok(flags) } else { Err(Status::Syntax.at(at.read)) };
                };
                kind = match (token, frame.members) {
                    (b',', _) => {
                        copy_token(token, text, &mut at);
                        break;
                    }
                    (b']', ARRAY) => Kind::Array,
                    (b'}', first) if first != ARRAY => {
                        let own = &members[first as usize..];
                        flags |= if own.len() > LARGE_MEMBERS { flag::LARGE } else { 0 };
                        let closing = cut(pieces, at.write);
                        sorter.link(own, closing, text, pieces)?;
                        members.truncate(first as usize);
                        Kind::Object
                    }
                    _ => return Err(Status::Syntax.at(at.read)),
                };
                copy_token(token, text, &mut at);
                node = frame.node as usize;
                frames.pop();
            }

            // In an object, a name comes before the next value.
            node = NOWHERE;
            if let Some(frame) = frames.last().filter(|frame| frame.members != ARRAY) {
                if next_token(source, &mut at) != b'"' {
                    return Err(Status::Syntax.at(at.read));
                }
                let start = at;
                let is_plain = string::copy(source, text, &mut at)? == 0;
                let name = Name::within(text, start.write + 1, at.write - start.write - 2);
                let head = if is_plain { name.head } else { 0 };
                members.push(Member { head, piece: cut(pieces, start.write - 1), source: start.read as u32 });
                if frame.node as usize != NOWHERE {
                    node = paths.child(frame.node as usize, name);
                    flags |=
                        if frame.node as usize == TOP && !paths.starts_field(node) { flag::OTHER_MEMBERS } else { 0 };
                }
                if next_token(source, &mut at) != b':' {
                    return Err(Status::Syntax.at(at.read));
                }
                copy_token(b':', text, &mut at);
            }
        }
    }

    fn reset(&mut self, length: usize, paths: &Paths) {
        make_room(&mut self.rope.text, length + STEP);
        self.rope.pieces.clear();
        cut(&mut self.rope.pieces, 0);
        self.frames.clear();
        self.members.clear();
        self.found.resize(paths.node_count(), Found::default());
        self.found.iter_mut().for_each(|value| value.kind = Kind::Absent);
    }

    #[inline(always)]
    pub fn found(&self, node: usize) -> &Found {
        &self.found[node]
    }

    /// The canonical text from the start of a value on, in source order.
    #[inline(always)]
    pub fn text_from(&self, value: &Found) -> &[u8] {
        &self.rope.text[value.canonical.start as usize..]
    }

    pub fn write_value(&self, value: &Found, out: &mut Buffer) {
        self.rope.write(value.canonical, out);
    }

    pub fn write_whole(&self, out: &mut Buffer) {
        self.write_value(&self.found[TOP], out);
    }

    /// Writes the outermost object without the members at these nodes.
    pub fn write_without(&self, dropped: &[usize], out: &mut Buffer) {
        let start = out.end();
        let values = dropped.iter().map(|&node| &self.found[node]).filter(|value| value.kind != Kind::Absent);
        self.rope.write_skipping(self.found[TOP].canonical, values.map(|value| value.canonical), out);
        if out.end() == start + 1 {
            out.extend(b"}");
        }
        // The first member left may start with a comma. If none is left, there is only the `}`.
        out.set(start, b'{');
    }
}

/// Skips white space, and gives the byte there, or 0 at the end.
#[inline(always)]
fn next_token(source: &[u8], at: &mut Cursor) -> u8 {
    loop {
        let byte = source.get(at.read).copied().unwrap_or(0);
        if byte > b' ' || !matches!(byte, b' ' | b'\t' | b'\n' | b'\r') {
            return byte;
        }
        at.read += 1;
    }
}

#[inline(always)]
fn copy_token(token: u8, text: &mut [u8], at: &mut Cursor) {
    text[at.write] = token;
    *at = at.advanced(1);
}

#[inline(always)]
fn copy_word<const N: usize>(word: &[u8; N], source: &[u8], text: &mut [u8], at: &mut Cursor) -> Result<(), Fault> {
    if source[at.read..].first_chunk() != Some(word) {
        return Err(Status::Syntax.at(at.read));
    }
    text[at.write..at.write + N].copy_from_slice(word);
    *at = at.advanced(N);
    Ok(())
}

/// Gives the end of what was written, and whether digits were lost. Only a number can outgrow its source, so this renews
/// the room that the rest of the source needs.
#[inline(never)]
fn write_number(
    source: &[u8],
    at: Cursor,
    number: &number::Number,
    room: &mut Vec<u8>,
) -> Result<(usize, bool), Fault> {
    let mut buffer = ryu_js::Buffer::new();
    let written = &source[at.read..number.end];
    let (canonical, lost) = match number.is_canonical {
        true => (written, false),
        false => number::rewrite(written, &mut buffer).ok_or(Status::NumberOverflow.at(at.read))?,
    };
    let end = at.write + canonical.len();
    make_room(room, end + source.len() - number.end + STEP);
    room[at.write..end].copy_from_slice(canonical);
    Ok((end, lost))
}
