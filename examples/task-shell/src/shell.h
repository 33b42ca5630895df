/* A command line on the console. This is the only task that prints, since newlib's streams have no locks here. */
#ifndef SHELL_H
#define SHELL_H

void shell_task(void);

#endif
