# A three-phase solar inverter with the public SunSpec models 1 and 103, from address 40000 on.
# How the values follow from `power` is our own model, which docs/modbus.md describes.
functions: [3, 6, 16]

quantities:
  power: {units: kW, min: 0, max: 3000, description: The active power that it feeds in}
  voltage: {units: V, value: 230, min: 50, max: 1000, description: Of each phase to neutral}
  efficiency: {value: 0.97, min: 0.5, max: 1}
  phase_amps: {units: A, formula: power * 1000 / 3 / voltage}
  dc_watts: {units: W, formula: power * 1000 / efficiency}
  dc_amps: {units: A, formula: dc_watts / dc_voltage if dc_voltage > 0 else 0}

registers:
  marker: {number: 440001, type: string, length: 2, value: SunS, access: read}

  # Model 1: common
  common_id: {number: 440003, value: 1, access: read}
  common_length: {number: 440004, value: 66, access: read}
  manufacturer: {number: 440005, type: string, length: 16, value: fieldlab, access: read}
  model: {number: 440021, type: string, length: 16, value: Three-phase inverter, access: read}
  options: {number: 440037, type: string, length: 8, access: read}
  version: {number: 440045, type: string, length: 8, value: "1.0", access: read}
  serial_number: {number: 440053, type: string, length: 16, value: "21000001", access: read}
  device_address: {number: 440069, formula: unit}
  common_pad: {number: 440070, value: 0x8000, access: read}

  # Model 103: three-phase inverter. A value is its register times ten to the power of its scale factor.
  inverter_id: {number: 440071, value: 103, access: read}
  inverter_length: {number: 440072, value: 50, access: read}
  current: {number: 440073, formula: 3 * phase_amps / 10**current_sf}
  l1_current: {number: 440074, formula: phase_amps / 10**current_sf}
  l2_current: {number: 440075, formula: phase_amps / 10**current_sf}
  l3_current: {number: 440076, formula: phase_amps / 10**current_sf}
  current_sf: {number: 440077, type: int16, formula: -2 + (3 * phase_amps > 650) + (3 * phase_amps > 6500)}
  l1_l2_voltage: {number: 440078, units: V, scale: 0.1, formula: voltage * sqrt(3)}
  l2_l3_voltage: {number: 440079, units: V, scale: 0.1, formula: voltage * sqrt(3)}
  l3_l1_voltage: {number: 440080, units: V, scale: 0.1, formula: voltage * sqrt(3)}
  l1_voltage: {number: 440081, units: V, scale: 0.1, formula: voltage}
  l2_voltage: {number: 440082, units: V, scale: 0.1, formula: voltage}
  l3_voltage: {number: 440083, units: V, scale: 0.1, formula: voltage}
  voltage_sf: {number: 440084, type: int16, value: -1, access: read}
  ac_power: {number: 440085, type: int16, formula: power * 1000 / 10**ac_power_sf}
  ac_power_sf: {number: 440086, type: int16, formula: (power > 32) + (power > 320)}
  frequency: {number: 440087, units: Hz, scale: 0.01, value: 50, access: read}
  frequency_sf: {number: 440088, type: int16, value: -2, access: read}
  apparent_power: {number: 440089, type: int16, formula: ac_power}
  apparent_power_sf: {number: 440090, type: int16, formula: ac_power_sf}
  reactive_power: {number: 440091, type: int16, formula: 0}
  reactive_power_sf: {number: 440092, type: int16, access: read}
  power_factor: {number: 440093, type: int16, units: "%", scale: 0.01, formula: 100}
  power_factor_sf: {number: 440094, type: int16, value: -2, access: read}
  energy: {number: 440095, type: uint32, units: Wh, integrates: power * 1000, access: read}
  energy_sf: {number: 440097, type: int16, access: read}
  dc_current: {number: 440098, formula: dc_amps / 10**dc_current_sf}
  dc_current_sf: {number: 440099, type: int16, formula: -2 + (dc_amps > 650) + (dc_amps > 6500)}
  dc_voltage: {number: 440100, units: V, scale: 0.1, value: 600, access: read}
  dc_voltage_sf: {number: 440101, type: int16, value: -1, access: read}
  dc_power: {number: 440102, type: int16, formula: dc_watts / 10**dc_power_sf}
  dc_power_sf: {number: 440103, type: int16, formula: (dc_watts > 32000) + (dc_watts > 320000) + (dc_watts > 3200000)}
  cabinet_temperature: {number: 440104, type: int16, units: °C, scale: 0.1, value: 35, access: read}
  heat_sink_temperature: {number: 440105, type: int16, units: °C, scale: 0.1, value: 40, access: read}
  # The lowest signed number and the highest unsigned one say that a value is not implemented.
  transformer_temperature: {number: 440106, type: int16, value: -32768, access: read}
  other_temperature: {number: 440107, type: int16, value: -32768, access: read}
  temperature_sf: {number: 440108, type: int16, value: -1, access: read}
  state: {number: 440109, formula: 7 if events else 4 if power > 0 else 2}
  vendor_state: {number: 440110, value: 0xFFFF, access: read}
  events: {number: 440111, type: uint32, access: read}
  events_2: {number: 440113, type: uint32, access: read}
  vendor_events_1: {number: 440115, type: uint32, value: 0xFFFFFFFF, access: read}
  vendor_events_2: {number: 440117, type: uint32, value: 0xFFFFFFFF, access: read}
  vendor_events_3: {number: 440119, type: uint32, value: 0xFFFFFFFF, access: read}
  vendor_events_4: {number: 440121, type: uint32, value: 0xFFFFFFFF, access: read}

  end_id: {number: 440123, value: 0xFFFF, access: read}
  end_length: {number: 440124, access: read}
