# The Eastron SDM630, a three-phase meter. The addresses are from its public Modbus map.
# How the values follow from `power` is our own model, which docs/modbus.md describes.
functions: [3, 4, 8, 16]
gaps: zero
max_read: 80
whole_values: true

quantities:
  power: {units: kW, description: "The active power of all phases: positive for import, negative for export"}
  power_factor: {value: 1, min: 0.01, max: 1, description: "Of the load, which is inductive"}
  tan_phi: {formula: sqrt(1 - power_factor**2) / power_factor}
  live_phases: {formula: (l1_voltage > 0) + (l2_voltage > 0) + (l3_voltage > 0)}
  phase_power: {units: W, formula: power * 1000 / 3}

registers:
  l1_voltage: {number: 30001, type: float32, units: V, value: 230}
  l2_voltage: {number: 30003, type: float32, units: V, value: 230}
  l3_voltage: {number: 30005, type: float32, units: V, value: 230}
  l1_current: {number: 30007, type: float32, units: A, formula: l1_apparent_power / l1_voltage if l1_voltage > 0 else 0}
  l2_current: {number: 30009, type: float32, units: A, formula: l2_apparent_power / l2_voltage if l2_voltage > 0 else 0}
  l3_current: {number: 30011, type: float32, units: A, formula: l3_apparent_power / l3_voltage if l3_voltage > 0 else 0}
  l1_power: {number: 30013, type: float32, units: W, formula: phase_power if l1_voltage > 0 else 0}
  l2_power: {number: 30015, type: float32, units: W, formula: phase_power if l2_voltage > 0 else 0}
  l3_power: {number: 30017, type: float32, units: W, formula: phase_power if l3_voltage > 0 else 0}
  l1_apparent_power: {number: 30019, type: float32, units: VA, formula: abs(l1_power) / power_factor}
  l2_apparent_power: {number: 30021, type: float32, units: VA, formula: abs(l2_power) / power_factor}
  l3_apparent_power: {number: 30023, type: float32, units: VA, formula: abs(l3_power) / power_factor}
  l1_reactive_power: {number: 30025, type: float32, units: var, formula: abs(l1_power) * tan_phi}
  l2_reactive_power: {number: 30027, type: float32, units: var, formula: abs(l2_power) * tan_phi}
  l3_reactive_power: {number: 30029, type: float32, units: var, formula: abs(l3_power) * tan_phi}
  l1_power_factor: {number: 30031, type: float32, formula: total_power_factor}
  l2_power_factor: {number: 30033, type: float32, formula: total_power_factor}
  l3_power_factor: {number: 30035, type: float32, formula: total_power_factor}
  l1_phase_angle: {number: 30037, type: float32, units: °, formula: total_phase_angle}
  l2_phase_angle: {number: 30039, type: float32, units: °, formula: total_phase_angle}
  l3_phase_angle: {number: 30041, type: float32, units: °, formula: total_phase_angle}
  average_voltage: {number: 30043, type: float32, units: V, formula: (l1_voltage + l2_voltage + l3_voltage) / 3}
  average_current: {number: 30047, type: float32, units: A, formula: total_current / 3}
  total_current: {number: 30049, type: float32, units: A, formula: l1_current + l2_current + l3_current}
  total_power: {number: 30053, type: float32, units: W, formula: phase_power * live_phases}
  total_apparent_power: {number: 30057, type: float32, units: VA, formula: abs(total_power) / power_factor}
  total_reactive_power: {number: 30061, type: float32, units: var, formula: abs(total_power) * tan_phi}
  total_power_factor: {number: 30063, type: float32, formula: -power_factor if power < 0 else power_factor}
  total_phase_angle: {number: 30067, type: float32, units: °, formula: degrees(acos(total_power_factor))}
  frequency: {number: 30071, type: float32, units: Hz, value: 50}
  import_energy: {number: 30073, type: float32, units: kWh, integrates: "max(total_power, 0) / 1000"}
  export_energy: {number: 30075, type: float32, units: kWh, integrates: "max(-total_power, 0) / 1000"}
  import_reactive_energy: {number: 30077, type: float32, units: kvarh, integrates: total_reactive_power / 1000}
  export_reactive_energy: {number: 30079, type: float32, units: kvarh}
  apparent_energy: {number: 30081, type: float32, units: kVAh, integrates: total_apparent_power / 1000}
  charge: {number: 30083, type: float32, units: Ah, integrates: total_current}
  power_demand: {number: 30085, type: float32, units: W, formula: total_power}
  max_power_demand: {number: 30087, type: float32, units: W, peak_of: power_demand}
  import_power_demand: {number: 30089, type: float32, units: W, formula: "max(total_power, 0)"}
  max_import_power_demand: {number: 30091, type: float32, units: W, peak_of: import_power_demand}
  export_power_demand: {number: 30093, type: float32, units: W, formula: "max(-total_power, 0)"}
  max_export_power_demand: {number: 30095, type: float32, units: W, peak_of: export_power_demand}
  apparent_power_demand: {number: 30101, type: float32, units: VA, formula: total_apparent_power}
  max_apparent_power_demand: {number: 30103, type: float32, units: VA, peak_of: apparent_power_demand}
  neutral_current_demand: {number: 30105, type: float32, units: A, formula: neutral_current}
  max_neutral_current_demand: {number: 30107, type: float32, units: A, peak_of: neutral_current_demand}
  l1_l2_voltage: {number: 30201, type: float32, units: V, formula: sqrt(l1_voltage**2 + l2_voltage**2 + l1_voltage * l2_voltage)}
  l2_l3_voltage: {number: 30203, type: float32, units: V, formula: sqrt(l2_voltage**2 + l3_voltage**2 + l2_voltage * l3_voltage)}
  l3_l1_voltage: {number: 30205, type: float32, units: V, formula: sqrt(l3_voltage**2 + l1_voltage**2 + l3_voltage * l1_voltage)}
  average_line_voltage: {number: 30207, type: float32, units: V, formula: (l1_l2_voltage + l2_l3_voltage + l3_l1_voltage) / 3}
  neutral_current:
    number: 30225
    type: float32
    units: A
    formula: sqrt(((l1_current - l2_current)**2 + (l2_current - l3_current)**2 + (l3_current - l1_current)**2) / 2)
  l1_voltage_thd: {number: 30235, type: float32, units: "%"}
  l2_voltage_thd: {number: 30237, type: float32, units: "%"}
  l3_voltage_thd: {number: 30239, type: float32, units: "%"}
  l1_current_thd: {number: 30241, type: float32, units: "%"}
  l2_current_thd: {number: 30243, type: float32, units: "%"}
  l3_current_thd: {number: 30245, type: float32, units: "%"}
  average_voltage_thd: {number: 30249, type: float32, units: "%", formula: (l1_voltage_thd + l2_voltage_thd + l3_voltage_thd) / 3}
  average_current_thd: {number: 30251, type: float32, units: "%", formula: (l1_current_thd + l2_current_thd + l3_current_thd) / 3}
  inverted_power_factor: {number: 30255, type: float32, formula: -total_power_factor}
  l1_current_demand: {number: 30259, type: float32, units: A, formula: l1_current}
  l2_current_demand: {number: 30261, type: float32, units: A, formula: l2_current}
  l3_current_demand: {number: 30263, type: float32, units: A, formula: l3_current}
  max_l1_current_demand: {number: 30265, type: float32, units: A, peak_of: l1_current}
  max_l2_current_demand: {number: 30267, type: float32, units: A, peak_of: l2_current}
  max_l3_current_demand: {number: 30269, type: float32, units: A, peak_of: l3_current}
  l1_l2_voltage_thd: {number: 30335, type: float32, units: "%"}
  l2_l3_voltage_thd: {number: 30337, type: float32, units: "%"}
  l3_l1_voltage_thd: {number: 30339, type: float32, units: "%"}
  average_line_voltage_thd: {number: 30341, type: float32, units: "%", formula: (l1_l2_voltage_thd + l2_l3_voltage_thd + l3_l1_voltage_thd) / 3}
  total_energy: {number: 30343, type: float32, units: kWh, formula: import_energy + export_energy}
  total_reactive_energy: {number: 30345, type: float32, units: kvarh, formula: import_reactive_energy + export_reactive_energy}
  l1_import_energy: {number: 30347, type: float32, units: kWh, formula: import_energy / 3}
  l2_import_energy: {number: 30349, type: float32, units: kWh, formula: import_energy / 3}
  l3_import_energy: {number: 30351, type: float32, units: kWh, formula: import_energy / 3}
  l1_export_energy: {number: 30353, type: float32, units: kWh, formula: export_energy / 3}
  l2_export_energy: {number: 30355, type: float32, units: kWh, formula: export_energy / 3}
  l3_export_energy: {number: 30357, type: float32, units: kWh, formula: export_energy / 3}
  l1_total_energy: {number: 30359, type: float32, units: kWh, formula: total_energy / 3}
  l2_total_energy: {number: 30361, type: float32, units: kWh, formula: total_energy / 3}
  l3_total_energy: {number: 30363, type: float32, units: kWh, formula: total_energy / 3}
  l1_import_reactive_energy: {number: 30365, type: float32, units: kvarh, formula: import_reactive_energy / 3}
  l2_import_reactive_energy: {number: 30367, type: float32, units: kvarh, formula: import_reactive_energy / 3}
  l3_import_reactive_energy: {number: 30369, type: float32, units: kvarh, formula: import_reactive_energy / 3}
  l1_export_reactive_energy: {number: 30371, type: float32, units: kvarh, formula: export_reactive_energy / 3}
  l2_export_reactive_energy: {number: 30373, type: float32, units: kvarh, formula: export_reactive_energy / 3}
  l3_export_reactive_energy: {number: 30375, type: float32, units: kvarh, formula: export_reactive_energy / 3}
  l1_total_reactive_energy: {number: 30377, type: float32, units: kvarh, formula: total_reactive_energy / 3}
  l2_total_reactive_energy: {number: 30379, type: float32, units: kvarh, formula: total_reactive_energy / 3}
  l3_total_reactive_energy: {number: 30381, type: float32, units: kvarh, formula: total_reactive_energy / 3}

  # The settings. Those that the lab file decides cannot be written, and the others are only kept.
  demand_time: {number: 40001, type: float32, units: min, access: read}
  demand_period: {number: 40003, type: float32, units: min, min: 0, max: 60}
  system_voltage: {number: 40007, type: float32, units: V, value: 230, access: read}
  system_current: {number: 40009, type: float32, units: A, value: 100, access: read}
  system_type: {number: 40011, type: float32, value: 3, min: 1, max: 3}
  pulse_width: {number: 40013, type: float32, units: ms, value: 100, min: 60, max: 200}
  parity_and_stop_bits: {number: 40019, type: float32, formula: 3 if stop_bits == 2 else parity}
  node: {number: 40021, type: float32, formula: unit}
  baud_rate: {number: 40029, type: float32, formula: (baud > 2400) + (baud > 4800) + (baud > 9600) + (baud > 19200)}
  system_power: {number: 40037, type: float32, units: W, formula: 3 * system_voltage * system_current}
  pulse_divisor: {number: 463761, type: float32, value: 1, min: 0, max: 5}
  serial_number: {number: 464513, type: uint32, value: 21000001, access: read}
