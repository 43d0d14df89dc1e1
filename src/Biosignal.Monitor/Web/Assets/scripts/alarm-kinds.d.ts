/** The alarm kinds by name. The server generates alarm-kinds.js from `AlertKinds.All`. */
export const ALARM_KINDS: Partial<Record<string, { title: string; isArrest: boolean }>>;
