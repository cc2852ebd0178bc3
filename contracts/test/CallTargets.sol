// SPDX-License-Identifier: MIT
/* solhint-disable one-contract-per-file, no-inline-assembly, avoid-low-level-calls, gas-calldata-parameters */
pragma solidity ^0.8.24;

import {ERC2771Context} from "@openzeppelin/contracts/metatx/ERC2771Context.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Context} from "@openzeppelin/contracts/utils/Context.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {Multicall} from "@openzeppelin/contracts/utils/Multicall.sol";

/// @dev Does, for a forwarder, each thing that an app's contract might.
contract CallTarget is ERC2771Context, Multicall {
    event Noted(address user, uint256 note);

    error Refused(address user, uint256 note);

    constructor(address forwarder) ERC2771Context(forwarder) {}

    function note(uint256 value) external {
        emit Noted(_msgSender(), value);
    }

    function refuse(uint256 value) external {
        emit Noted(_msgSender(), value);
        revert Refused(_msgSender(), value);
    }

    /// @dev Notes the gas that it was given.
    function noteGas() external {
        uint256 given = gasleft();
        emit Noted(_msgSender(), given);
    }

    /// @dev Calls another contract between two notes, the second of which says whether that worked.
    function reach(address other, bytes calldata data) external {
        emit Noted(_msgSender(), 2);
        (bool success,) = other.call(data);
        emit Noted(_msgSender(), success ? 1 : 0);
    }

    /// @dev `multicall` as OpenZeppelin had it until 5.0.0.
    function carelessMulticall(bytes calldata data) external {
        Address.functionDelegateCall(address(this), data);
    }

    /// @dev Spends nearly all of its gas, and then reverts with `data`.
    function exhaust(bytes memory data) external view {
        while (gasleft() > 400) continue;
        LowLevelCall.bubbleRevert(data);
    }

    function burn() external pure {
        assembly {
            invalid()
        }
    }

    function flood(uint256 size, bool reverts) external pure {
        assembly {
            if reverts { revert(0x80, size) }
            return(0x80, size)
        }
    }

    function _msgSender() internal view override(Context, ERC2771Context) returns (address) {
        return ERC2771Context._msgSender();
    }

    function _msgData() internal view override(Context, ERC2771Context) returns (bytes calldata) {
        return ERC2771Context._msgData();
    }

    function _contextSuffixLength() internal view override(Context, ERC2771Context) returns (uint256) {
        return ERC2771Context._contextSuffixLength();
    }
}

/// @dev A game whose moves are dear, must wait for the next block, or are for one player alone.
contract SlowGame is ERC2771Context {
    mapping(address user => uint256 number) private _movedIn;
    bool private _isClaimed;

    event Noted(address user, uint256 note);

    error TooSoon();
    error TooLate();

    constructor(address forwarder) ERC2771Context(forwarder) {}

    /// @dev Spends nearly all of its gas.
    function think(uint256 value) external {
        emit Noted(_msgSender(), value);
        while (gasleft() > 1000) continue;
    }

    function claim() external {
        if (_isClaimed) revert TooLate();
        _isClaimed = true;
    }

    function move() external {
        if (_movedIn[_msgSender()] == block.number) revert TooSoon();
        _movedIn[_msgSender()] = block.number;
    }
}
