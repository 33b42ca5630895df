// vitest.config.ts has this run before every test file.
import { afterEach } from 'vitest';
import { checkTranslatedShare } from './translated-share.js';

afterEach(checkTranslatedShare);
