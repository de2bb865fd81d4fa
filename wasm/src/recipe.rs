//! What to compute for each record: `Recipe` in src/kernel/types.ts, as src/kernel/recipe.ts encodes it.

use crate::hash::Algorithm;
use crate::json::paths::Paths;

pub struct Recipe {
    pub algorithm: Algorithm,
    pub max_depth: usize,
    pub digests: Vec<DigestRule>,
    pub fields: Vec<Field>,
    /// How many fields have `is_digest` set.
    pub digest_fields: usize,
    /// Rules and fields name members by their nodes in this.
    pub paths: Paths,
}

pub struct DigestRule {
    pub prefix: Vec<u8>,
    pub members: Selection,
}

pub enum Selection {
    Drop(Vec<usize>),
    /// In canonical order.
    Pick(Vec<Picked>),
}

pub struct Picked {
    /// `,"name":`
    pub label: Vec<u8>,
    pub node: usize,
    pub omit_null: bool,
}

pub struct Field {
    pub node: usize,
    pub is_digest: bool,
}

impl Recipe {
    /// Numbers are 32 bits, little-endian. A string or a list starts with its length. Names are in canonical JSON.
    pub fn decode(bytes: &[u8]) -> Self {
        let mut reader = Reader { rest: bytes, paths: Paths::default() };
        let (algorithm, max_depth) = (Algorithm::from_code(reader.number()), reader.number() as usize);
        let digests = reader.list(Reader::digest_rule);
        let fields = reader.list(|reader| Field { node: reader.path(true), is_digest: reader.number() == 1 });
        let digest_fields = fields.iter().filter(|field| field.is_digest).count();
        Self { algorithm, max_depth, digests, fields, digest_fields, paths: reader.paths }
    }
}

struct Reader<'a> {
    rest: &'a [u8],
    paths: Paths,
}

impl<'a> Reader<'a> {
    fn digest_rule(&mut self) -> DigestRule {
        let prefix = self.string().to_vec();
        let members = match self.number() {
            0 => Selection::Drop(self.list(|reader| reader.path(false))),
            _ => Selection::Pick(self.list(|reader| Picked {
                label: [b",\"", reader.string(), b"\":"].concat(),
                node: reader.path(false),
                omit_null: reader.number() == 1,
            })),
        };
        DigestRule { prefix, members }
    }

    fn path(&mut self, is_field: bool) -> usize {
        let names = self.list(Self::string);
        self.paths.add(&names, is_field)
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        (0..self.number()).map(|_| item(self)).collect()
    }

    fn string(&mut self) -> &'a [u8] {
        let length = self.number() as usize;
        self.rest.split_off(..length).expect("a whole recipe")
    }

    #[inline(never)]
    fn number(&mut self) -> u32 {
        let (bytes, rest) = self.rest.split_first_chunk().expect("a whole recipe");
        self.rest = rest;
        u32::from_le_bytes(*bytes)
    }
}
