use super::{document, printed};
use crate::formats::xml::EnergyTable;

pub(super) const CLEAN: &str = r#"<radio>
<supplyVoltage value="3.6"/>
<receiverReceivingSupplyCurrent value="11"/>
<receiverBusySupplyCurrent value="10.8"/>
<idleSupplyCurrent value="2e-4"/>
<txSupplyCurrents>
<txSupplyCurrent txPower="13" supplyCurrent="29"/>
<txSupplyCurrent txPower="7" supplyCurrent="20"/>
</txSupplyCurrents>
</radio>"#;

fn edited(old: &str, new: &str) -> Result<(EnergyTable, Vec<String>), String> {
    let root = document(CLEAN.replace(old, new)).unwrap().root;
    let (table, warnings) = EnergyTable::from_xml(&root).map_err(|error| error.to_string())?;
    Ok((table, printed(&warnings)))
}

fn currents(table: &EnergyTable) -> Vec<(f64, f64, Option<u64>)> {
    table
        .transmit_currents
        .iter()
        .map(|row| (row.power_dbm, row.current_ma, row.location.line))
        .collect()
}

#[test]
fn names_count_in_any_case_and_at_any_depth() {
    let voltage = r#"<supplyVoltage value="3.6"/>"#;
    let (table, warnings) =
        edited(voltage, r#"<cell><SUPPLYVOLTAGE value=" 3.6 "/></cell>"#).unwrap();
    assert_eq!((table.supply_voltage, table.idle_current_ma), (3.6, 0.0002));
    assert_eq!((table.receiver_receiving_current_ma, table.receiver_busy_current_ma), (11.0, 10.8));
    assert_eq!(currents(&table), [(7.0, 20.0, Some(8)), (13.0, 29.0, Some(7))]);
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn misread_numbers_are_taken_as_flora_takes_them() {
    for (text, volts, hint) in [
        ("3,6", 3.0, "a decimal point"),
        ("3600mV", 3600.0, "a plain number, in V, mA or dBm"),
        ("", 0.0, "a plain number, in V, mA or dBm"),
    ] {
        let (table, warnings) = edited("3.6", text).unwrap();
        assert_eq!(table.supply_voltage, volts);
        assert_eq!(
            warnings,
            [format!("a.xml:2: FLoRa reads value=\"{text}\" as {volts}; write {hint}")]
        );
    }
}

#[test]
fn the_last_row_of_a_power_counts() {
    let (table, warnings) = edited("\"7\"", "\"13.0\"").unwrap();
    assert_eq!(currents(&table), [(13.0, 20.0, Some(8))]);
    assert_eq!(warnings, ["a.xml:8: txPower 13 is repeated; 20 mA replaces 29 mA"]);
}

#[test]
fn what_flora_passes_over_is_named() {
    let more = "<supplyVoltage value='5'/>\n<sleep><current/></sleep>\n<idleSuplyCurrent/></radio>";
    let (table, warnings) = edited("</radio>", more).unwrap();
    assert_eq!(table.supply_voltage, 3.6);
    let expected = [
        "a.xml:10: FLoRa ignores <supplyVoltage>, which is repeated or out of place",
        "a.xml:11: FLoRa ignores <sleep>",
        "a.xml:12: FLoRa ignores <idleSuplyCurrent>; did you mean `idleSupplyCurrent`?",
    ];
    assert_eq!(warnings, expected);

    let (table, warnings) = edited("txPower=\"7", "txpower=\"7").unwrap();
    assert_eq!(currents(&table)[0], (0.0, 20.0, Some(8)));
    let expected = [
        "a.xml:8: <txSupplyCurrent> lacks `txPower`; FLoRa takes 0",
        "a.xml:8: FLoRa ignores the attribute `txpower` of <txSupplyCurrent>; did you mean `txPower`?",
    ];
    assert_eq!(warnings, expected);
}

#[test]
fn what_flora_aborts_on_is_an_error() {
    for (old, new, error) in [
        ("<idle", "<my", "a.xml:1: <radio> has no <idleSupplyCurrent>, which FLoRa needs"),
        (
            " value=\"11\"",
            "",
            "a.xml:3: <receiverReceivingSupplyCurrent> lacks the attribute `value`",
        ),
        (
            "<txSupplyCurrent ",
            "<row ",
            "a.xml:6: <txSupplyCurrents> has no <txSupplyCurrent>, which FLoRa needs",
        ),
        ("\"7\"", "\"nan\"", "a.xml:8: a txPower of nan corrupts FLoRa's table"),
    ] {
        assert_eq!(edited(old, new).unwrap_err(), error);
    }
}
