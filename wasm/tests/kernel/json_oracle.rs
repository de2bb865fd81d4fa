//! The kernel's JSON against a tree parsed by serde_json and written out by plain recursion.

use cupel_kernel::json::{self, Kind, Status};
use cupel_kernel::recipe::Recipe;
use cupel_kernel::records::Digester;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

const MAX_DEPTH: usize = 20;
const LONG_NAME: &str = "a name of over sixteen bytes";

/// Checks `block` both as one JSON text and as lines.
pub fn check(block: &[u8]) {
    let expected = parse(block).map(|value| value.canonical().into_bytes());
    assert_eq!(json::canonical(block, MAX_DEPTH).ok(), expected);
    check_records(block);
}

fn check_records(block: &[u8]) {
    let mut digester = Digester::default();
    assert_eq!(digester.digest(block, 0, usize::MAX, &recipe()), block.len());
    let columns = &digester.columns;
    let lines: Vec<&[u8]> = block.split_inclusive(|&byte| byte == b'\n').collect();
    assert_eq!(columns.status.len(), lines.len());
    for (row, line) in lines.into_iter().enumerate() {
        let Some(Value::Object(members)) = parse(line) else {
            let [start, end] = columns.lines[row];
            assert_ne!(columns.status[row], Status::Ok as u8);
            assert_eq!(columns.status[row] == Status::NotAnObject as u8, parse(line).is_some());
            assert_eq!(columns.status[row] == Status::Blank as u8, line.iter().all(|byte| b" \t\r\n".contains(byte)));
            assert!((start..=end).contains(&columns.fault_at[row]));
            continue;
        };
        assert_eq!(columns.status[row], Status::Ok as u8);
        let record = Value::Object(members.clone());
        let (a, inner, long) = (record.get("a"), record.get("b").and_then(|b| b.get("a")), record.get(LONG_NAME));

        let kept = members.iter().filter(|(name, _)| name != "a" && name != "c").cloned().collect();
        let picked = [("x", a.filter(|a| a.canonical() != "null")), ("y", inner)];
        let picked = picked.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?.clone()))).collect();
        let messages = [Value::Object(kept).canonical(), format!("p{}", Value::Object(picked).canonical())];
        assert_eq!(columns.digests[2 * row..][..2], messages.map(|text| *blake3::hash(text.as_bytes()).as_bytes()));

        for (field, value) in [a, inner, long].into_iter().enumerate() {
            let [start, end] = columns.spans[3 * row + field];
            assert_eq!(parse(&block[start as usize..end as usize]).as_ref(), value);
            assert_eq!(columns.kinds[3 * row + field] == Kind::Absent as u8, value.is_none());
        }
        let digest = format!("\"blake3:{}\"", blake3::Hash::from(columns.field_digests[row]));
        assert_eq!(columns.kinds[3 * row] == Kind::Digest as u8, a.is_some_and(|a| a.canonical() == digest));
    }
}

/// Drops `a` and `c`; picks `{x: a unless null, y: b.a}` after the prefix `p`; has the fields `a`, `b.a` and `LONG_NAME`.
fn recipe() -> Recipe {
    let number = |value: usize| (value as u32).to_le_bytes().to_vec();
    let string = |text: &str| [number(text.len()), text.into()].concat();
    let path = |names: &[&str]| [number(names.len()), names.iter().flat_map(|name| string(name)).collect()].concat();
    let drop = [string(""), number(0), number(2), path(&["a"]), path(&["c"])].concat();
    let picked = [string("x"), path(&["a"]), number(1), string("y"), path(&["b", "a"]), number(0)].concat();
    let pick = [string("p"), number(1), number(2), picked].concat();
    let fields = [path(&["a"]), number(1), path(&["b", "a"]), number(0), path(&[LONG_NAME]), number(0)].concat();
    Recipe::decode(&[number(0), number(MAX_DEPTH), number(2), drop, pick, number(3), fields].concat())
}

#[derive(Clone, Debug, PartialEq)]
enum Value {
    /// In canonical form.
    Scalar(String),
    Array(Vec<Value>),
    Object(Vec<(String, Value)>),
}

impl Value {
    fn get(&self, name: &str) -> Option<&Self> {
        let Self::Object(members) = self else { return None };
        members.iter().find(|member| member.0 == name).map(|member| &member.1)
    }

    fn canonical(&self) -> String {
        match self {
            Self::Scalar(text) => text.clone(),
            Self::Array(items) => format!("[{}]", items.iter().map(Self::canonical).collect::<Vec<_>>().join(",")),
            Self::Object(members) => {
                let member = |(name, value): &(String, Self)| format!("{}:{}", quoted(name), value.canonical());
                format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(","))
            }
        }
    }
}

fn quoted(text: &str) -> String {
    serde_json::to_string(text).unwrap()
}

fn parse(text: &[u8]) -> Option<Value> {
    value_of(serde_json::from_str(str::from_utf8(text).ok()?).ok()?, 1)
}

fn value_of(raw: &RawValue, depth: usize) -> Option<Value> {
    let text = raw.get();
    Some(match text.as_bytes()[0] {
        b'[' | b'{' if depth > MAX_DEPTH => return None,
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(text).ok()?;
            Value::Array(items.into_iter().map(|item| value_of(item, depth + 1)).collect::<Option<_>>()?)
        }
        b'{' => {
            let Members(mut members) = serde_json::from_str(text).ok()?;
            members.sort_by(|a, b| a.0.encode_utf16().cmp(b.0.encode_utf16()));
            if members.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return None;
            }
            let parsed = members.into_iter().map(|(name, raw)| Some((name, value_of(raw, depth + 1)?)));
            Value::Object(parsed.collect::<Option<_>>()?)
        }
        b'"' => Value::Scalar(quoted(&serde_json::from_str::<String>(text).ok()?)),
        b't' | b'f' | b'n' => Value::Scalar(text.into()),
        _ => Value::Scalar(ryu_js::Buffer::new().format(text.parse().ok().filter(|n: &f64| n.is_finite())?).into()),
    })
}

/// An object's members, repeats included.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
