//! Holding entries against what `opp_scavetool export -F JSON -x precision=17` says.

use florust::formats::result_file::{Entry, Label};
use serde_json::{Map, Value, json};

pub(crate) fn assert_same(entries: &[Entry], export: &str, name: &str) {
    let (mut runs, mut id) = (json!({}), "");
    for entry in entries {
        if let Entry::Run(run) = entry {
            id = &run.id;
        }
        add(&mut runs[id], entry);
    }
    let expected = comparable(serde_json::from_str(export).unwrap());
    assert!(expected.as_object().is_some_and(|runs| !runs.is_empty()), "{name}: no run exported");
    assert_eq!(comparable(runs), expected, "{name}");
}

fn add(run: &mut Value, entry: &Entry) {
    let (list, item) = match entry {
        Entry::Run(header) => {
            let config = Value::from_iter(header.config.chunks(1).map(object));
            let (attributes, itervars) = (object(&header.attributes), object(&header.itervars));
            *run = json!({ "attributes": attributes, "itervars": itervars, "config": config });
            return;
        }
        Entry::Samples(vector, samples) => {
            let vector = &mut run["vectors"][vector];
            for sample in samples {
                push(&mut vector["time"], number(sample.time.to_string().parse().unwrap()));
                push(&mut vector["value"], number(sample.value));
                push(&mut vector["eventnumber"], sample.event.map_or(json!(-1), Value::from));
            }
            return;
        }
        Entry::Parameter(label, value) => ("parameters", result(label, [("value", json!(value))])),
        Entry::Scalar(label, value) => ("scalars", result(label, [("value", number(*value))])),
        Entry::Vector(label) => ("vectors", result(label, [])),
        Entry::Statistic(label, statistic) => {
            let fields = statistic.fields.iter();
            let mut item = result(label, fields.map(|(name, value)| (&name[..], number(*value))));
            if let [under, inner @ .., over] = &statistic.bins[..] {
                item["underflows"] = number(under.count);
                item["overflows"] = number(over.count);
                item["binvalues"] = inner.iter().map(|bin| number(bin.count)).collect();
                item["binedges"] =
                    statistic.bins[1..].iter().map(|b| number(b.lower_edge)).collect();
            }
            (if statistic.bins.is_empty() { "statistics" } else { "histograms" }, item)
        }
        other => panic!("no counterpart for {other:?}"),
    };
    push(&mut run[list], item);
}

fn result<'a>(label: &Label, values: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let mut item = Value::from_iter(values);
    item["module"] = json!(label.module);
    item["name"] = json!(label.name);
    item["attributes"] = object(&label.attributes);
    item
}

fn object(pairs: &[(String, String)]) -> Value {
    pairs.iter().cloned().collect()
}

fn number(value: f64) -> Value {
    if value.is_infinite() { json!(value.to_string()) } else { json!(value) }
}

fn push(list: &mut Value, item: Value) {
    match list.as_array_mut() {
        Some(items) => items.push(item),
        None => *list = json!([item]),
    }
}

/// Drops what is empty and what opp_scavetool computes anew, and makes all numbers real.
fn comparable(value: Value) -> Value {
    match value {
        Value::Number(number) => json!(number.as_f64()),
        Value::Array(items) => items.into_iter().map(comparable).collect(),
        Value::Object(mut members) => {
            members.retain(|key, value| {
                !["mean", "stddev"].contains(&&key[..])
                    && *value != json!({})
                    && *value != json!([])
            });
            Map::from_iter(members.into_iter().map(|(key, value)| (key, comparable(value)))).into()
        }
        other => other,
    }
}
