"""As much of BlueZ as bleak needs, served on a private bus."""

import asyncio
import threading
import time

from tests.rigs import missing

try:
    from dbus_fast import Message, MessageType, Variant
    from dbus_fast.aio import MessageBus
except ImportError:
    MessageBus = None

ADAPTER = "/org/bluez/hci0"
_TICK_S = 0.04
_DEVICE, _CHARACTERISTIC = "org.bluez.Device1", "org.bluez.GattCharacteristic1"
_GENERIC_ATTRIBUTES = "00001801-0000-1000-8000-00805f9b34fb"
_SIGNATURES = {bool: "b", int: "n", str: "s", bytes: "ay", list: "as"}


def _variants(properties):
    return {
        name: Variant("o" if str(value).startswith("/org") else _SIGNATURES[type(value)], value)
        for name, value in properties.items()
    }


class _Slot:
    """One peripheral, with its place among BlueZ's objects."""

    def __init__(self, number, peripheral):
        self.peripheral = peripheral
        self.address = f"C0:FF:EE:00:00:{number:02X}"
        self.path = f"{ADAPTER}/dev_{self.address.replace(':', '_')}"
        self.service = f"{self.path}/service0001"
        self.paths = {u: f"{self.service}/char{i + 2:04x}" for i, u in enumerate(peripheral.flags)}
        self.is_connected = self.is_paired = False
        self.subscribed = set()

    def objects(self):
        peripheral = self.peripheral
        device = {
            **{"Address": self.address, "Adapter": ADAPTER, "Paired": self.is_paired},
            **{"Name": peripheral.name, "Alias": peripheral.name},
            **{"Connected": self.is_connected, "ServicesResolved": self.is_connected},
            "UUIDs": [*peripheral.advertised, _GENERIC_ATTRIBUTES],
        }
        yield self.path, _DEVICE, device
        service = {"UUID": _GENERIC_ATTRIBUTES, "Device": self.path, "Primary": True}
        yield self.service, "org.bluez.GattService1", service
        for uuid, path in self.paths.items():
            about = {"UUID": uuid, "Service": self.service, "Flags": peripheral.flags[uuid]}
            yield path, _CHARACTERISTIC, {**about, "Value": b""}


class BlueZ:
    """Set a peripheral's `is_in_reach` to cut its link, or `is_silent` to leave it idle."""

    def __init__(self, env, peripherals=(), *, has_adapter=True, is_powered=True):
        if MessageBus is None:
            missing("dbus-fast")
        self.slots = [_Slot(number, each) for number, each in enumerate(peripherals, 1)]
        self._address = env["DBUS_SYSTEM_BUS_ADDRESS"]
        self._has_adapter, self._is_powered = has_adapter, is_powered
        self._scanners = set()
        self._began_s = time.monotonic()
        self._ready, self._done = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self):
        for slot in self.slots:
            slot.peripheral.pulse.counts(0)  # works out the wave before it is due
        self._thread.start()
        assert self._ready.wait(30), "the fake BlueZ did not start"
        return self

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()

    async def _serve(self):
        self._bus = await MessageBus(self._address).connect()
        self._bus.add_message_handler(self._on_message)
        await self._bus.request_name("org.bluez")
        self._ready.set()
        tick = 0
        while not self._done.is_set():
            await asyncio.sleep(_TICK_S)
            tick += 1
            for slot in self.slots:
                await self._tick(slot, tick)
        self._bus.disconnect()
        await self._bus.wait_for_disconnect()

    async def _tick(self, slot, tick):
        if not slot.peripheral.is_in_reach:
            self._disconnect(slot)
        elif slot.is_connected:
            for uuid, data in list(slot.peripheral.packets(time.monotonic() - self._began_s)):
                if sending := self._notify(slot, uuid, data):
                    await sending
        elif self._scanners and tick % 3 == 0:
            self._changed(slot.path, _DEVICE, RSSI=-60 - tick % 2)

    def _changed(self, path, interface, **properties):
        body = [interface, _variants(properties), []]
        interface = "org.freedesktop.DBus.Properties"
        signal = Message.new_signal(path, interface, "PropertiesChanged", "sa{sv}as", body)
        return self._bus.send(signal)

    def _notify(self, slot, uuid, data):
        is_heard = uuid in slot.subscribed
        return self._changed(slot.paths[uuid], _CHARACTERISTIC, Value=data) if is_heard else None

    def _disconnect(self, slot):
        if slot.is_connected:
            slot.is_connected, slot.subscribed = False, set()
            self._changed(slot.path, _DEVICE, Connected=False, ServicesResolved=False)

    def _on_message(self, message):
        if message.message_type is not MessageType.METHOD_CALL:
            return None
        if message.member == "GetManagedObjects":
            return Message.new_method_return(message, "a{oa{sa{sv}}}", [self._objects()])
        if message.member == "StartDiscovery":
            self._scanners.add(message.sender)
        elif message.member == "StopDiscovery":
            self._scanners.discard(message.sender)
        slot = next((slot for slot in self.slots if message.path.startswith(slot.path)), None)
        return (slot and self._on_device_call(slot, message)) or Message.new_method_return(message)

    def _objects(self):
        adapter = {"Powered": self._is_powered, "Roles": ["central"]}
        found = [(ADAPTER, "org.bluez.Adapter1", adapter)] * self._has_adapter
        found += [each for slot in self.slots for each in slot.objects()]
        return {path: {interface: _variants(about)} for path, interface, about in found}

    def _on_device_call(self, slot, message):
        if message.member in ("Connect", "Pair"):
            if not slot.peripheral.is_in_reach:
                return Message.new_error(message, "org.bluez.Error.Failed", "Host is down")
            slot.is_connected, slot.is_paired = True, slot.is_paired or message.member == "Pair"
            slot.peripheral.connect(time.monotonic() - self._began_s)
            self._changed(
                slot.path, _DEVICE, Connected=True, ServicesResolved=True, Paired=slot.is_paired
            )
        elif message.member == "Disconnect":
            self._disconnect(slot)
        elif message.interface == _CHARACTERISTIC:
            return self._on_characteristic_call(slot, message)
        return None

    def _on_characteristic_call(self, slot, message):
        uuid = next(uuid for uuid, path in slot.paths.items() if path == message.path)
        peripheral = slot.peripheral
        if not slot.is_connected:
            return Message.new_error(message, "org.bluez.Error.Failed", "Not connected")
        if message.member == "ReadValue":
            return Message.new_method_return(message, "ay", [peripheral.values[uuid]])
        if message.member == "StartNotify":
            if not {"notify", "indicate"} & set(peripheral.flags[uuid]):
                return Message.new_error(message, "org.bluez.Error.NotSupported", "Not supported")
            slot.subscribed.add(uuid)
        elif message.member == "WriteValue":
            if peripheral.needs_pairing and not slot.is_paired:
                return Message.new_error(message, "org.bluez.Error.NotPermitted", "Not paired")
            for answer in peripheral.write(uuid, bytes(message.body[0])):
                self._notify(slot, *answer)
        return None
