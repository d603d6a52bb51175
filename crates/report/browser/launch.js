// Starts the installed browser that $PAGE_BROWSER names, with no WebGL and no background connections.

import { chromium, firefox } from "playwright-core";

export const isFirefox = process.env.PAGE_BROWSER === "firefox";

/** @param {string} downloadsPath where the browser saves files */
export function launch(downloadsPath) {
  if (!isFirefox) {
    const args = ["--disable-gpu", "--disable-3d-apis"];
    return chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium", args, downloadsPath });
  }
  return firefox.launch({
    // This channel drives a stock Firefox over WebDriver BiDi.
    channel: "moz-firefox",
    executablePath: process.env.FIREFOX ?? "/usr/bin/firefox-esr",
    downloadsPath,
    // Without this, a release of Firefox ignores the server of its settings below.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
    firefoxUserPrefs: {
      "services.settings.server": "data:,#remote-settings-dummy/v1",
      "network.dns.disabled": true,
      "network.trr.mode": 5,
      "network.captive-portal-service.enabled": false,
      "dom.push.connection.enabled": false,
      "webgl.disabled": true,
      "browser.download.folderList": 2,
      "browser.download.dir": downloadsPath,
    },
  });
}
