import { broadcastResponseToMainFrame } from '@azure/msal-browser/redirect-bridge';

export const start = () => broadcastResponseToMainFrame();
