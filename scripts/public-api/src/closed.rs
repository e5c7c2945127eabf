//! What a program can lean on besides signatures: the variants that it matches, the numbers that it
//! casts them to, the fields that it fills in and the methods that it implements.

use serde_json::Value;

/// Lines that say so, from rustdoc's description of a crate. `is_public` is given a kind of item
/// and a name, and refuses sealed traits.
pub fn lists(library: &Value, is_public: &dyn Fn(&str, &str) -> bool) -> Vec<String> {
    let items = library["index"].as_object().into_iter().flat_map(|index| index.values());
    let mut lines = Vec::new();
    for own in items.filter(|own| own["crate_id"] == 0) {
        let (Some(name), Some((kind, inner))) =
            (own["name"].as_str(), own["inner"].as_object().and_then(|inner| inner.iter().next()))
        else {
            continue;
        };
        if kind != "variant" && !is_public(kind, name) {
            continue;
        }
        let members =
            |ids| Vec::from_iter(elements(ids).map(|id| &library["index"][id.to_string()]));
        let fields = &inner["kind"][if kind == "struct" { "plain" } else { "struct" }];
        let members = match kind.as_str() {
            "enum" => members(&inner["variants"]),
            "struct" | "variant" if fields["has_stripped_fields"] == false => {
                members(&fields["fields"])
            }
            "trait" => members(&inner["items"]),
            _ => continue,
        };
        lines.extend(numbers(name, &members));
        if !elements(&own["attrs"]).any(|attribute| attribute == "non_exhaustive") {
            let required =
                members.iter().filter(|member| member["inner"]["function"]["has_body"] != true);
            let mut names = Vec::from_iter(required.filter_map(|member| member["name"].as_str()));
            names.sort_unstable();
            lines.push(format!("closed {kind} {name}: {}", names.join(", ")));
        }
    }
    lines
}

/// None, unless all are variants without fields.
fn numbers(name: &str, members: &[&Value]) -> Vec<String> {
    let mut next = 0i64;
    let line = |member: &&Value| {
        let variant = Some(&member["inner"]["variant"]).filter(|own| own["kind"] == "plain")?;
        let number = variant["discriminant"]["value"].as_str().map_or(Ok(next), str::parse).ok()?;
        next = number + 1;
        Some(format!("{name}::{} casts to {number}", member["name"].as_str()?))
    };
    members.iter().map(line).collect::<Option<_>>().unwrap_or_default()
}

fn elements(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
