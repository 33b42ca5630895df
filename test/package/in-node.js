import { log } from 'node:console';
import { readFileSync } from 'node:fs';
import { argv } from 'node:process';
import { directoryFiles } from 'fr80/node';
import { runFirmware } from './compiled/firmware.js';

directoryFiles('.');
log(JSON.stringify(await runFirmware(readFileSync('compute.elf'), argv[2])));
