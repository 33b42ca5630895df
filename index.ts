// The public API. It runs in Node and in browsers alike.

// Making and loading a machine
export { createMachine, type Machine } from './api/machine.js';
export { suggestChip } from './chips/choice.js';
export { InputError } from './common/input-error.js';
export type { MachineOptions, SemihostingOptions } from './api/setup/build-machine.js';
export type { LoadOptions } from './api/bring-up/loading.js';
export type { EngineName } from './api/setup/engines.js';
export type { FirmwareSource } from './api/setup/firmware-source.js';
export type { ChipFile, Stub } from './chips/chip-file/format.js';
export type { ChipName } from './chips/parts.js';
export type { TimingModel } from './runtime/timing/parameters.js';
export type { FirmwareFile } from './runtime/loaders/index.js';

// Running it
export type { MachineEvents, Reset } from './api/run/events.js';
export type { PlayOptions, PlayStop } from './api/run/play.js';
export type { RunOptions } from './api/run/running.js';
export type { Diagnostic } from './runtime/run/diagnostics.js';
export type { Condition, Match, Stop } from './runtime/run/stop.js';

// Looking inside it
export type { Symbols } from './api/guest/code.js';
export type { IoRegister } from './api/guest/io-registers.js';
export type { Memory } from './api/guest/memory.js';
export type { Place } from './api/guest/place.js';
export type { Cpu } from './runtime/cpu/cpu-state.js';
export type { DisassembledInstruction } from './runtime/debug/disassembly.js';
export type { SourceLine } from './runtime/source/model.js';

// Breakpoints, and calls both ways
export type { HitHandler, TakenInterrupt, WatchpointOptions } from './api/debug/breakpoints.js';
export type { CallOptions, Replacement } from './api/guest/guest-functions.js';
export type { MemoryAccess } from './runtime/memory/access.js';

// The board
export type { Analog, AnalogChange } from './api/connections/analog.js';
export type {
  ExternalBus,
  ExternalBusCycle,
  ExternalDevice,
  ExternalMemoryOptions,
} from './api/connections/external-bus.js';
export type { Flash } from './api/guest/flash.js';
export type { PinMeter, PinTiming } from './api/connections/pin-meter.js';
export type { Pin, PinEdge } from './api/connections/pins.js';
export type { I2cDevice, SpiDevice } from './api/connections/serial-devices.js';
export type { SerialPort } from './api/connections/serial.js';
export type { SlaveInterface, SlaveTarget } from './api/connections/slave-interface.js';
export type { UsbTransfer } from './api/connections/usb-transfer.js';
export type { Usb } from './api/connections/usb.js';
export type { UsbDevice } from './peripherals/usb/attached-device.js';
export type { UsbRequest } from './peripherals/usb/protocol.js';

// Devices to put on it
export { I2cEeprom } from './api/devices/i2c-eeprom.js';
export { SpiFlash } from './api/devices/spi-flash.js';

// Peripherals of your own
export { bit, bits, flag, register, strobe } from './api/devices/register-fields.js';
export type { PeripheralAlarm, PeripheralBuilder, PeripheralClock } from './api/devices/custom-peripheral.js';

// Standing in for hardware that is not modelled
export type { InterruptOptions, UnmappedAccess, UnmappedAccessHandler } from './api/bring-up/stand-ins.js';

// The tools
export type { Debugger, DebugOptions, Frame, ReverseStop } from './api/debug/debugger.js';
export type { LineBreakpoint, SourceDebugger, SourceStep, SourceStepOptions } from './api/debug/source-debugger.js';
export type { SourceFrame, SourceValue } from './api/debug/source-values.js';
export type { Stimulus } from './api/run/stimulus.js';
export type { TraceOptions } from './api/debug/trace.js';
export type { WaveformOptions } from './api/debug/waveforms.js';
export type { CycleSplit } from './runtime/timing/cycle-split.js';
export type { Profiler } from './tools/profile/profiler.js';
export type { ProfileReport } from './tools/profile/report.js';
export type { Measurement, Stopwatch } from './tools/profile/stopwatch.js';
export type { TraceEvent } from './tools/trace/events.js';
