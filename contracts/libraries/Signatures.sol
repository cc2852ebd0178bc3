// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

import {Create2} from "@openzeppelin/contracts/utils/Create2.sol";
import {Memory} from "@openzeppelin/contracts/utils/Memory.sol";
import {ERC6492Sandbox} from "../ERC6492Sandbox.sol";
import {IAuthenticator} from "../interfaces/IAuthenticator.sol";
import {ERC1271} from "./ERC1271.sol";

/// @title Decides whether an address signed a digest
/// @dev No signature and no wallet can make this revert, or leave a change of state behind.
library Signatures {
    /// @dev As `walletGas`: the wallet gets whatever the transaction has left.
    uint256 internal constant ALL_GAS = type(uint256).max;

    bytes32 private constant ERC6492_SUFFIX = 0x6492649264926492649264926492649264926492649264926492649264926492;

    /// @dev Half the order of the curve. A greater `s` is another spelling of a signature (EIP-2).
    uint256 private constant MAX_S = 0x7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0;

    /// @dev To be called once, by the constructor. CREATE2 ties the sandbox's address to its code, so whoever has
    /// checked the caller's runtime code has checked the sandbox too.
    function deploySandbox() internal {
        new ERC6492Sandbox{salt: 0}();
    }

    /// @dev The key comes first and its account's code is not looked at, so an EIP-7702 account can always sign.
    /// @param walletGas What a contract wallet may spend. With 0, none is asked.
    function isValid(address user, bytes32 digest, bytes calldata signature, uint256 walletGas)
        internal
        returns (bool valid)
    {
        // contracts/test/Twins.sol has the same on OpenZeppelin's `ECDSA`.
        assembly ("memory-safe") {
            if eq(or(signature.length, 1), 65) {
                let s := calldataload(add(signature.offset, 0x20))
                // EIP-2098 keeps v in the highest bit of s.
                let v := add(shr(255, s), 27)
                switch signature.length
                case 64 { s := shr(1, shl(1, s)) }
                default {
                    v := byte(0, calldataload(add(signature.offset, 0x40)))
                    // Ledger ends its signatures in 0 or 1.
                    v := add(v, mul(lt(v, 2), 27))
                }
                let free := mload(0x40)
                mstore(free, digest)
                mstore(add(free, 0x20), v)
                mstore(add(free, 0x40), calldataload(signature.offset))
                mstore(add(free, 0x60), s)
                // It fails only for want of gas, and answers nothing if it finds no key.
                if iszero(staticcall(gas(), 1, free, 0x80, 0, 0x20)) { revert(0, 0) }
                valid := gt(gt(returndatasize(), shl(96, xor(mload(0), user))), gt(s, MAX_S))
            }
        }
        if (valid) return true;
        return walletGas != 0 && _isFromWallet(user, digest, signature, walletGas);
    }

    function _isFromWallet(address user, bytes32 digest, bytes calldata signature, uint256 walletGas)
        private
        returns (bool valid)
    {
        bool wrapped;
        assembly ("memory-safe") {
            let suffix := calldataload(sub(add(signature.offset, signature.length), 0x20))
            wrapped := and(gt(signature.length, 0x1f), eq(suffix, ERC6492_SUFFIX))
        }
        // Memory is priced by the square of its size: reuse it, so that long signatures do not tax later entries.
        Memory.Pointer free = Memory.getFreeMemoryPointer();
        if (wrapped) {
            valid = _sandboxAccepts(user, digest, signature, walletGas);
        } else {
            bytes memory question = ERC1271.question(digest, signature);
            valid = _canCall(user, walletGas) && ERC1271.accepts(user, question, walletGas);
        }
        Memory.unsafeSetFreeMemoryPointer(free);
    }

    function _sandboxAccepts(address user, bytes32 digest, bytes calldata signature, uint256 walletGas)
        private
        returns (bool valid)
    {
        address sandbox = Create2.computeAddress(0, keccak256(type(ERC6492Sandbox).creationCode));
        uint256 userWord = uint160(user);
        uint256 question;
        assembly ("memory-safe") {
            question := mload(0x40)
            mstore(0x40, add(add(question, 0x40), signature.length))
            mstore(question, userWord)
            mstore(add(question, 0x20), digest)
            calldatacopy(add(question, 0x40), signature.offset, signature.length)
        }
        if (!_canCall(sandbox, walletGas)) return false;
        assembly ("memory-safe") {
            // The suffix is left off.
            pop(call(walletGas, sandbox, 0, question, add(signature.length, 0x20), 0, 0))
            valid := eq(returndatasize(), 1)
        }
    }

    /// @dev Whether `target` has code. Reverts unless a call made now would give it `walletGas`: a gas estimate looks
    /// for the least gas that does not revert, and would otherwise settle on an amount that starves a good signature.
    function _canCall(address target, uint256 walletGas) private view returns (bool hasCode) {
        uint256 gasBefore = gasleft();
        hasCode = target.code.length != 0;
        // Measured, since forks change it. The call touches the target twice more, and perhaps an EIP-7702 delegate.
        uint256 reserve = 3 * (gasBefore - gasleft());
        // A call keeps back 1/64 of what is left (EIP-150).
        if (walletGas != ALL_GAS && gasleft() < (walletGas * 64) / 63 + reserve) {
            revert IAuthenticator.InsufficientGas();
        }
    }
}
