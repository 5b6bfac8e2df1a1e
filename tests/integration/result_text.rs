//! Holding the engine's result files against FLoRa's as text, with none of florust's own code.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

/// By kind, module and name: all lines of each result that is so called.
type Results = BTreeMap<[String; 3], Vec<Vec<String>>>;

pub(crate) fn text_of(path: &Path) -> String {
    let bytes = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let mut text = String::new();
    match bytes.starts_with(&[0x1f, 0x8b]) {
        true => flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text),
        false => (&bytes[..]).read_to_string(&mut text),
    }
    .unwrap();
    text
}

/// The first way in which the engine's file departs from FLoRa's, or else how many results agree.
/// The engine must have every result of FLoRa's own classes. Whatever it has must be spelled as in
/// FLoRa's file, with its attributes, bins and event numbers.
pub(crate) fn count_agreeing(flora: &str, engine: &str) -> Result<usize, String> {
    // The tests inside OMNeT++ run FLoRa with the engine's own maths library.
    let is_stored = env!("CARGO_CRATE_NAME") == "integration";
    let differ = |pair: (Option<&String>, Option<&String>)| match pair {
        (Some(other), Some(own)) if is_stored => !crate::maths::agrees(other, own),
        (other, own) => other != own,
    };
    let (expected, mut found) = (results_in(flora), results_in(engine));
    found.retain(|[_, module, _], _| !module.ends_with(".florust"));
    if let Some(key) = expected.keys().find(|key| is_of_flora(key) && !found.contains_key(*key)) {
        return Err(format!("the engine lacks {key:?}"));
    }
    for (key, own) in &found {
        let other = expected.get(key).ok_or_else(|| format!("FLoRa lacks {key:?}"))?;
        let [other, own] = [other, own].map(|results| results.concat());
        if let Some(place) =
            (0..own.len().max(other.len())).find(|&at| differ((other.get(at), own.get(at))))
        {
            let (other, own) = (other.get(place), own.get(place));
            return Err(format!("{key:?}: FLoRa has {other:?}, and the engine {own:?}"));
        }
    }
    Ok(found.len())
}

fn is_of_flora([kind, module, name]: &[String; 3]) -> bool {
    let is_in = |endings: &[&str]| endings.iter().any(|ending| module.ends_with(ending));
    let is_named = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
    let is_result = is_in(&[".app[0]", ".packetForwarder", ".receiver", ".transmitter"])
        || is_named(&["departs from FLoRa", "batteryDays"])
        || name.ends_with("Energy")
        || is_named(&["GW_", "DER - ", "LoRaGWRadio", "totalEnergyConsumed", "transmission count"])
        || is_in(&["LoRaNic.mac"]) && ["numSent", "numReceived"].contains(&name.as_str());
    is_result && kind != "par" && !name.contains(":time")
}

fn results_in(text: &str) -> Results {
    let mut all = Vec::<([String; 3], Vec<String>, bool)>::new();
    let mut vectors = BTreeMap::new();
    for line in text.lines().skip_while(|line| !line.is_empty()).filter(|line| !line.is_empty()) {
        let (first, mut rest) = line.split_once([' ', '\t']).unwrap();
        if let Some(&place) = vectors.get(first) {
            let (_, lines, has_values): &mut (_, Vec<_>, _) = &mut all[place];
            lines.push(rest.to_owned());
            *has_values = true;
        } else if ["attr", "field", "bin"].contains(&first) {
            all.last_mut().unwrap().1.push(line.to_owned());
        } else {
            if first == "vector" {
                let (id, after) = rest.split_once(' ').unwrap();
                vectors.insert(id, all.len());
                rest = after;
            }
            let (module, rest) = rest.split_once(' ').unwrap();
            let (name, rest) = match rest.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"').unwrap(),
                None => rest.split_once(' ').unwrap_or((rest, "")),
            };
            let key = [first, module, name].map(str::to_owned);
            all.push((key, vec![rest.trim().to_owned()], first != "vector"));
        }
    }
    // OMNeT++'s versions declare the vectors of one name in different orders.
    all.sort_by_key(|(_, lines, _)| {
        let mut columns = lines.iter().find(|line| line.contains('\t'))?.rsplit('\t');
        Some(columns.nth(1)?.parse::<f64>().unwrap().to_bits())
    });
    let mut results = Results::new();
    for (key, lines, _) in all.into_iter().filter(|(.., has_values)| *has_values) {
        results.entry(key).or_default().push(lines);
    }
    results
}
