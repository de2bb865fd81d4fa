//! Text that can be reordered without being moved.

/// Copies run in steps of this many bytes, and may overshoot by less than one step.
pub const STEP: usize = 16;

/// A growing run of bytes with slack after its end.
#[derive(Default)]
pub struct Buffer {
    room: Vec<u8>,
    len: usize,
}

impl Buffer {
    pub fn bytes(&self) -> &[u8] {
        &self.room[..self.len]
    }

    pub fn into_bytes(mut self) -> Vec<u8> {
        self.room.truncate(self.len);
        self.room
    }

    pub fn end(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn set(&mut self, at: usize, byte: u8) {
        self.room[at] = byte;
    }

    #[inline(always)]
    pub fn extend(&mut self, bytes: &[u8]) {
        make_room(&mut self.room, self.len + bytes.len());
        self.room[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Appends `source[start..end]`, which has slack after it. For short runs this is far quicker than `memory.copy`.
    #[inline(always)]
    fn extend_from_slack(&mut self, source: &[u8], start: usize, end: usize) {
        make_room(&mut self.room, self.len + end - start);
        let (mut from, mut to) = (start, self.len);
        self.len += end - start;
        while from < end {
            self.room[to..to + STEP].copy_from_slice(&source[from..from + STEP]);
            (from, to) = (from + STEP, to + STEP);
        }
    }
}

/// Makes `room` hold `size` bytes and the slack after them.
#[inline(always)]
pub fn make_room(room: &mut Vec<u8>, size: usize) {
    #[cold]
    fn grow(room: &mut Vec<u8>, size: usize) {
        let size = size.max(room.len() + room.len() / 4) + 1024;
        room.reserve_exact(size - room.len());
        room.resize(size, 0);
    }
    if room.len() < size + STEP {
        grow(room, size);
    }
}

/// Ends where the piece after it in `Rope::pieces` starts.
#[derive(Clone, Copy)]
pub struct Piece {
    pub start: u32,
    /// The piece that follows it in canonical order.
    pub next: u32,
}

/// The text from `start`, which lies in the piece `first`, along the links to the end of the piece `last`.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    pub start: u32,
    pub first: u32,
    pub last: u32,
}

/// A new piece starts at the `{` or `,` before each member, and at the `}` after an object's last member.
#[derive(Default)]
pub struct Rope {
    /// Canonical tokens in source order, and then slack.
    pub text: Vec<u8>,
    pub pieces: Vec<Piece>,
}

impl Rope {
    pub fn write(&self, stretch: Stretch, out: &mut Buffer) {
        self.write_skipping(stretch, core::iter::empty(), out);
    }

    /// Leaves out the whole pieces of the `skipped` stretches, which lie strictly inside `stretch`.
    #[inline(always)]
    pub fn write_skipping(&self, stretch: Stretch, skipped: impl Iterator<Item = Stretch> + Clone, out: &mut Buffer) {
        let (mut piece, mut start) = (stretch.first, stretch.start);
        loop {
            match skipped.clone().find(|skip| skip.first == piece) {
                Some(skip) => piece = skip.last,
                None => {
                    out.extend_from_slack(&self.text, start as usize, self.pieces[piece as usize + 1].start as usize)
                }
            }
            if piece == stretch.last {
                return;
            }
            piece = self.pieces[piece as usize].next;
            start = self.pieces[piece as usize].start;
        }
    }
}

/// Starts a piece at `start`, and returns its index.
#[inline(always)]
pub fn cut(pieces: &mut Vec<Piece>, start: usize) -> u32 {
    let index = pieces.len() as u32;
    pieces.push(Piece { start: start as u32, next: index + 1 });
    index
}
