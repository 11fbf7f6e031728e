export default { telemetry: false, devtools: { enabled: false }, compatibilityDate: '2025-07-15' };
