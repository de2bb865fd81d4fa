//! The member paths that a caller wants from each record, as a tree of names.

/// Stands for the record itself.
pub const TOP: usize = 1;
/// Stands for every value on no path.
pub const NOWHERE: usize = 0;

/// A member's name in canonical JSON, without its quotes.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    pub bytes: &'a [u8],
    /// Its first eight bytes, big-endian and padded with zeros.
    pub head: u64,
}

impl<'a> Name<'a> {
    /// The name at `text[start..start + length]`, which has slack after it.
    #[inline(always)]
    pub fn within(text: &'a [u8], start: usize, length: usize) -> Self {
        let eight = u64::from_le_bytes(text[start..start + 8].try_into().expect("eight bytes"));
        let kept = if length < 8 { eight & ((1 << (8 * length)) - 1) } else { eight };
        Self { bytes: &text[start..start + length], head: kept.swap_bytes() }
    }
}

#[derive(Default)]
struct Node {
    parent: usize,
    name: Vec<u8>,
    head: u64,
    /// The next node in the same bucket.
    chain: usize,
    starts_field: bool,
}

const BUCKETS: usize = 256;

pub struct Paths {
    nodes: Vec<Node>,
    buckets: [u32; BUCKETS],
}

impl Default for Paths {
    fn default() -> Self {
        Self { nodes: vec![Node::default(), Node::default()], buckets: [NOWHERE as u32; BUCKETS] }
    }
}

impl Paths {
    /// Returns the node at the end of `path`.
    pub fn add(&mut self, path: &[&[u8]], is_field: bool) -> usize {
        path.iter().fold(TOP, |parent, bytes| {
            let padded = [bytes, &[0; 8][..]].concat();
            let name = Name::within(&padded, 0, bytes.len());
            let mut node = self.child(parent, name);
            if node == NOWHERE {
                node = self.nodes.len();
                let chain = core::mem::replace(&mut self.buckets[bucket(parent, name)], node as u32) as usize;
                self.nodes.push(Node { parent, name: bytes.to_vec(), head: name.head, chain, starts_field: false });
            }
            self.nodes[node].starts_field |= is_field && parent == TOP;
            node
        })
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Whether the node is the first name of some field's path.
    #[inline(always)]
    pub fn starts_field(&self, node: usize) -> bool {
        self.nodes[node].starts_field
    }

    #[inline(always)]
    pub fn child(&self, parent: usize, name: Name) -> usize {
        let mut index = self.buckets[bucket(parent, name)] as usize;
        while index != NOWHERE {
            let node = &self.nodes[index];
            if node.head == name.head && node.parent == parent && same_after_head(&node.name, name.bytes) {
                break;
            }
            index = node.chain;
        }
        index
    }
}

#[inline(always)]
fn same_after_head(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len() && a.last_chunk::<8>() == b.last_chunk::<8>() && (a.len() <= 16 || a == b)
}

#[inline(always)]
fn bucket(parent: usize, name: Name) -> usize {
    ((name.head ^ (parent + 64 * name.bytes.len()) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize
}
