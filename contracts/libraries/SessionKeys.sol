// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @dev One user's keys for one origin. A slot holds, from the highest bits down: the key (160), the user's count of
/// `revoke` calls when it was granted (56), and its expiry (40). The slots fill from the first and are never emptied,
/// so that a new key can take a dead one's at the price of a change, and a search can stop at the first empty one.
struct KeyList {
    uint256[32] slots;
}

/// @title Stores session keys
library SessionKeys {
    uint256 private constant KEY_SHIFT = 96;
    uint256 private constant REVOCATIONS_SHIFT = 40;

    /// @dev Takes the first slot that holds no live key or, if all do, that of the key which would expire first.
    /// @return displaced The live key that lost its slot, or zero.
    function add(KeyList storage list, address key, uint40 expiresAt, uint56 revocations)
        internal
        returns (address displaced)
    {
        uint256 chosen;
        uint256 earliest = type(uint256).max;
        for (uint256 i = 0; i < list.slots.length && earliest != 0; ++i) {
            uint256 slot = list.slots[i];
            uint256 lastsUntil = _isLive(slot, revocations) ? uint40(slot) : 0;
            if (lastsUntil < earliest) (chosen, earliest, displaced) = (i, lastsUntil, _keyIn(slot));
        }
        list.slots[chosen] =
            (uint256(uint160(key)) << KEY_SHIFT) | (uint256(revocations) << REVOCATIONS_SHIFT) | expiresAt;
        if (earliest == 0) displaced = address(0);
    }

    function end(KeyList storage list, address key, uint56 revocations) internal returns (bool ended) {
        // A key that was granted twice has two slots.
        while (true) {
            (bool found, uint256 index) = find(list, key, revocations);
            if (!found) break;
            list.slots[index] = uint256(uint160(key)) << KEY_SHIFT;
            ended = true;
        }
    }

    /// @dev The first slot in which `key` is live.
    function find(KeyList storage list, address key, uint56 revocations)
        internal
        view
        returns (bool found, uint256 index)
    {
        for (; index < list.slots.length; ++index) {
            uint256 slot = list.slots[index];
            if (slot == 0) break;
            if (_keyIn(slot) == key && _isLive(slot, revocations)) return (true, index);
        }
    }

    function _isLive(uint256 slot, uint56 revocations) private view returns (bool) {
        return block.timestamp < uint40(slot) && uint56(slot >> REVOCATIONS_SHIFT) == revocations;
    }

    function _keyIn(uint256 slot) private pure returns (address) {
        return address(uint160(slot >> KEY_SHIFT));
    }
}
