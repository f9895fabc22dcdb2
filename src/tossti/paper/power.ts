/** The model of the paper's section 4.2.2. It prints no constants, but these give its four results to the last digit. */
const VOLTS = 2.7;
const PERIOD_US = 2000;
const MCU = { awakeMa: 8, standbyMa: 0.027, wakeUpUs: 180 };
/** A frame is 12 bytes of data and 17 of B-MAC's, whatever the firmware sends. */
const RADIO = { onMa: 13, wakeUpUs: 860, bytes: 29, byteUs: 32 };

export function mcuMilliwatts(activeUs: number): number {
  const awake = (activeUs + MCU.wakeUpUs) / PERIOD_US;
  return VOLTS * (awake * MCU.awakeMa + (1 - awake) * MCU.standbyMa);
}

export function systemMilliwatts(activeUs: number): number {
  const on = (RADIO.wakeUpUs + RADIO.bytes * RADIO.byteUs) / PERIOD_US;
  return mcuMilliwatts(activeUs) + VOLTS * on * RADIO.onMa;
}
