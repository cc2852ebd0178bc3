// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/* solhint-disable no-inline-assembly */

/// @title The EIP-712 domain and the signed types
/// @dev Nothing is cached. So the domain follows a change of chain id, and the runtime code has no immutables: it is
/// the same at every address, and can be recognised by comparison. The words are hashed in place, past the free-memory
/// pointer, so that a batch's memory does not grow with its length. contracts/test/Twins.sol has the plain form.
library TypedData {
    string internal constant NAME = "Authenticator";
    string internal constant VERSION = "1";

    bytes32 private constant NAME_HASH = keccak256("Authenticator");
    bytes32 private constant VERSION_HASH = keccak256("1");
    bytes32 private constant DOMAIN_TYPEHASH =
        keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)");
    bytes32 private constant AUTHENTICATE_TYPEHASH = keccak256("Authenticate(address user,uint256 nonce)");
    bytes32 private constant SIGN_IN_TYPEHASH =
        keccak256("SignIn(address user,uint256 nonce,string origin,bytes32 challenge,uint256 deadline)");
    bytes32 private constant END_SESSION_KEY_TYPEHASH = keccak256("EndSessionKey(address user,string origin)");

    function domainSeparator() internal view returns (bytes32 separator) {
        (bytes32 typeHash, bytes32 nameHash, bytes32 versionHash) = (DOMAIN_TYPEHASH, NAME_HASH, VERSION_HASH);
        assembly ("memory-safe") {
            let free := mload(0x40)
            mstore(free, typeHash)
            mstore(add(free, 0x20), nameHash)
            mstore(add(free, 0x40), versionHash)
            mstore(add(free, 0x60), chainid())
            mstore(add(free, 0x80), address())
            separator := keccak256(free, 0xa0)
        }
    }

    function authenticateDigest(bytes32 domain, address user, uint256 nonce) internal pure returns (bytes32) {
        return _userAndWordDigest(domain, AUTHENTICATE_TYPEHASH, user, nonce);
    }

    function endSessionKeyDigest(bytes32 domain, address user, bytes32 originHash) internal pure returns (bytes32) {
        return _userAndWordDigest(domain, END_SESSION_KEY_TYPEHASH, user, uint256(originHash));
    }

    function signInDigest(
        bytes32 domain,
        address user,
        uint256 nonce,
        bytes32 originHash,
        bytes32 challenge,
        uint256 deadline
    ) internal pure returns (bytes32 digest) {
        bytes32 typeHash = SIGN_IN_TYPEHASH;
        uint256 userWord = uint160(user);
        assembly ("memory-safe") {
            let free := mload(0x40)
            mstore(free, typeHash)
            mstore(add(free, 0x20), userWord)
            mstore(add(free, 0x40), nonce)
            mstore(add(free, 0x60), originHash)
            mstore(add(free, 0x80), challenge)
            mstore(add(free, 0xa0), deadline)
            mstore(add(free, 0x22), keccak256(free, 0xc0))
            mstore(free, hex"1901")
            mstore(add(free, 0x02), domain)
            digest := keccak256(free, 0x42)
        }
    }

    function _userAndWordDigest(bytes32 domain, bytes32 typeHash, address user, uint256 word)
        private
        pure
        returns (bytes32 digest)
    {
        uint256 userWord = uint160(user);
        assembly ("memory-safe") {
            let free := mload(0x40)
            mstore(free, typeHash)
            mstore(add(free, 0x20), userWord)
            mstore(add(free, 0x40), word)
            mstore(add(free, 0x22), keccak256(free, 0x60))
            mstore(free, hex"1901")
            mstore(add(free, 0x02), domain)
            digest := keccak256(free, 0x42)
        }
    }
}
